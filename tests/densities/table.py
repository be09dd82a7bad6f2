"""Writes the expected values for src/densities/tests/table.rs, from textbook formulas in mpmath.

    python3 table.py [ROWS [SEED]] > table.txt

A row is a name, the precision of the arguments, the arguments, a bar, and then pairs of a number and the scale of its
error: the value first, and then each slope. The scale is defined in the documentation of `mlesol::densities`.
"""
import random
import struct
import sys

from mpmath import (atan, atan2, besseli, betainc, cos, erfc, exp, expm1, findroot, gammainc, inf, log, log1p, loggamma,
                    mp, mpf, nstr, pi, quad, sin, sqrt, tanh)

STEP, NUDGE = mpf(10) ** -40, mpf(10) ** -25
U = random.uniform
cdf = lambda x: erfc(-x / sqrt(2)) / 2
ln_cdf = lambda x: log(cdf(x)) if x < 0 else log1p(-cdf(-x))
normal = lambda y, m, s: -((y - m) / s) ** 2 / 2 - log(s * sqrt(2 * pi))
student = lambda y, m, s, v: (loggamma((v + 1) / 2) - loggamma(v / 2) - log(s * sqrt(pi * v))
                              - (v + 1) / 2 * log1p(((y - m) / s) ** 2 / v))
reduced = lambda y, m, s, k: log1p(k * (y - m) / s) / k if k else (y - m) / s
pareto = lambda y, m, s, k: -log(s) - (1 + k) * reduced(y, m, s, k)
between = lambda a, b: cdf(b) - cdf(a) if a < 0 else cdf(-a) - cdf(-b)
two_sided = lambda z, v: (betainc(v / 2, 0.5, 0, v / (v + z * z), regularized=True) if v < 1000 else
                          2 * beyond(lambda t: student(t, 0, 1, v), z, 1 / (1 + z)))
chi_square = lambda x, v: (gammainc(v / 2, x / 2, regularized=True) if v < 1000 else
                           beyond(lambda t: (v / 2 - 1) * log(t) - t - loggamma(v / 2), x / 2, sqrt(v)))


def beyond(ln_density, start, width):
    top = ln_density(start)
    return exp(top) * quad(lambda t: exp(ln_density(t) - top), [start + width * k for k in (0, 1, 3, 8, 25, inf)])


def multivariate(y1, y2, y3, m, a, b, c):
    z1 = (y1 - m) / a
    z2 = (y2 - b * z1) / c
    return normal(y1, m, a) + normal(y2, b * z1, c) + normal(y3, b * z2 + z1, a)


def size(low=-1.0, high=1.0):
    """An ordinary positive number, or one from anywhere in these shares of the exponent's range."""
    return 10 ** random.choice([U(-1, 1.5), U(max(low * span, -6), min(high * span, 7)), U(low * span, high * span)])


sign = lambda: random.choice([-1, 1])
signed = lambda *shares: sign() * size(*shares)
upto = lambda low, high: 10 ** random.choice([U(-1, 1.5), U(low, high)])
score = lambda far: random.choice([U(-4, 4), sign() * upto(-6, far)])
about = lambda mean, sd: random.choice([abs(mean + sd * U(-4, 4)), mean * 10 ** U(-1, 1), mean * 10 ** U(-6, 6)])
located = lambda z, s: (lambda m: [m + z * s, m, s])(s * random.choice([0, U(-9, 9)]))
share = lambda y: min(y, 1 - 2 ** -random.randint(1, 23))


def limited(outside):
    low, width = score(4), upto(-3, 3)
    t = random.choice([U(0, width), min(width, 1 / (1 + abs(low))) * U(0, 1)] + [-1, width + 1] * outside)
    (y, m, s), flip = located(low + t, size(-0.6, 0.6)), sign()
    return [flip * y, flip * m, s] + sorted(flip * (m + s * z) for z in (low, low + width))


def extreme(z):
    k = random.choice([0, U(-2, 2), sign() * 10 ** U(-12, 0)])
    return located(z if k * z > -0.99 else -U(0, 0.99) / k, size(-0.6, 0.6)) + [k]


def binomial():
    n, logit = round(upto(0, 12)) + 1, score(2.5)
    p = float(1 / (1 + exp(-logit)))
    return [min(n, round(about(n * p, (n * p * (1 - p)) ** 0.5))), n, logit]


# A name, the function, and a source of arguments. In the name, digits list the arguments that count as at least 1, +
# marks an absolute error, and ! a function with no slopes.
FUNCTIONS = [
    ("recip", lambda x: 1 / x, lambda: [signed()]),
    ("sqrt", sqrt, lambda: [size(-1.25, 1.25)]),
    ("powi", lambda x: x ** -5, lambda: [signed(-0.2, 0.2)]),
    ("powf", lambda x, y: x ** y, lambda: [size(-0.3, 0.3), U(-3, 3)]),
    ("exp", exp, lambda: [random.choice([score(1), U(-3.4, 2.8) * span])]),
    ("exp_m1", expm1, lambda: [signed(-1, 0.01)]),
    ("ln", log, lambda: [random.choice([U(0.5, 2), size(-1.25, 1.25)])]),
    ("ln_1p", log1p, lambda: [random.choice([-share(size(-1, 0)), size()])]),
    ("ln_add_exp+01", lambda x, y: log(exp(x) + exp(y)), lambda: [score(2), score(2)]),
    ("ln_gamma+", loggamma, lambda: [size()]),
    ("erfc", erfc, lambda: [random.choice([score(1), U(0, 27)])]),
    ("tanh", tanh, lambda: [signed(-1, 0.01)]),
    ("sin+", sin, lambda: [signed(-1, 1)]),
    ("cos+", cos, lambda: [signed(-1, 1)]),
    ("atan", atan, lambda: [signed(-0.4, 0.4)]),
    ("atan2", atan2, lambda: (lambda s: [score(5) * s, score(5) * s])(size(-0.9, 0.9))),
    ("normal_cdf", cdf, lambda: [random.choice([score(1), U(-38, 0)])]),
    ("ln_normal_cdf", ln_cdf, lambda: [random.choice([U(-14, 14), U(0, 38), -upto(-6, 18)])]),
    ("normal+", normal, lambda: located(score(9), size(-0.6, 0.6))),
    ("censored_normal+", lambda y, m, s, a, b: ln_cdf((a - m) / s) if y < a else ln_cdf((m - b) / s) if y > b else normal(y, m, s),
     lambda: limited(True)),
    ("truncated_normal+", lambda y, m, s, a, b: normal(y, m, s) - log(between((a - m) / s, (b - m) / s)), lambda: limited(False)),
    ("multivariate_normal+", multivariate, lambda: [score(3) for _ in range(4)] + [upto(-3, 3), score(2), upto(-3, 3)]),
    ("student_t+", student, lambda: located(score(20), size(-0.3, 0.3)) + [upto(-4, 15)]),
    ("cauchy+", lambda y, m, s: student(y, m, s, mpf(1)), lambda: [signed(), signed(), size()]),
    ("gev+3", lambda *x: pareto(*x) - exp(-reduced(*x)), lambda: extreme(random.choice([U(-4, 4), upto(-6, 12)]))),
    ("generalized_pareto+3", pareto, lambda: extreme(upto(-4, 12))),
    ("log_normal+1", lambda y, m, s: normal(log(y), m, s) - log(y), lambda: [size(-0.7, 0.7), score(2), upto(-3, 3)]),
    ("exponential+", lambda y, r: log(r) - r * y, lambda: [size(-1, 0.5), size(-1, 0.5)]),
    ("gamma+", lambda y, a, r: a * log(r) + (a - 1) * log(y) - r * y - loggamma(a),
     lambda: (lambda a, r: [about(a, a ** 0.5) / r, a, r])(upto(-6, 12), size(-0.5, 0.5))),
    ("beta+", lambda y, a, b: (a - 1) * log(y) + (b - 1) * log1p(-y) + loggamma(a + b) - loggamma(a) - loggamma(b),
     lambda: (lambda a, b: [share(about(a / (a + b), (a * b / (a + b) ** 3) ** 0.5)), a, b])(upto(-6, 10), upto(-6, 10))),
    ("weibull+", lambda y, k, s: log(k / s) + (k - 1) * log(y / s) - (y / s) ** k,
     lambda: (lambda k, s: [s * 10 ** (U(-3, 1) / max(k, 0.2)), k, s])(upto(-3, 4), size(-0.5, 0.5))),
    ("survival+", lambda y, k, s: -(y / s) ** k, lambda: [size(-0.3, 0.3), U(0.1, 2), size(-0.2, 0.2)]),
    ("poisson+", lambda k, m: k * log(m) - m - loggamma(k + 1),
     lambda: (lambda m: [round(about(m + 1, m ** 0.5)), m])(size(-1, min(0.8, 30 / span)))),
    ("binomial_logit+2", lambda k, n, x: loggamma(n + 1) - loggamma(k + 1) - loggamma(n - k + 1) + k * x - n * log1p(exp(x)), binomial),
    ("negative_binomial+", lambda k, m, a: (loggamma(k + 1 / a) - loggamma(1 / a) - loggamma(k + 1) + k * log(a * m)
                                            - (k + 1 / a) * log1p(a * m)),
     lambda: (lambda m, a: [round(about(m + 1, (m + a * m * m) ** 0.5)), m, a])(upto(-6, 9), upto(-20, 5))),
    ("von_mises+", lambda y, m, k: k * cos(y - m) - log(2 * pi * besseli(0, k)), lambda: [score(2), score(1), upto(-9, 12)]),
    ("log_sum_exp+012", lambda *x: log(sum(map(exp, x))), lambda: [score(2) for _ in range(3)]),
    ("mixture+13", lambda v, x, w, y: log(v * exp(x) + w * exp(y)), lambda: [U(0, 1), score(2), size(-0.2, 0), score(2)]),
    ("logistic+0", lambda x: x / 4 - log1p(exp(x)), lambda: [score(2.5)]),
    ("probit+0", lambda x: ln_cdf(x) / 4 + ln_cdf(-x) * 3 / 4, lambda: [score(9)]),
    ("two_sided!", two_sided, lambda: [random.choice([U(0, 5), upto(-6, 1.5)]), upto(-1, 9)]),
    ("critical_value!", lambda p, v: exp(findroot(lambda s: log(two_sided(exp(s), v) / (1 - p)), (log(p) - 1, 1 + 20 / min(v, 10) * p),
                                                  solver="anderson", tol=1e-50)),
     lambda: [random.choice([U(0.01, 0.99), 1 - 10 ** U(-7, -1), 10 ** U(-6, -1)]), 0.5 + upto(-1, 2.9)]),
    ("chi_square!", chi_square, lambda: (lambda v: [max(v + (2 * v) ** 0.5 * random.choice([U(-4, 4), U(0, 30)]), size(-1, 0)), v])(
        round(upto(0, 8)) + 1)),
]


def row(function, x, flags):
    """The value and the slopes, each with its scale."""
    lengths = [max(abs(v), 1) if str(j) in flags else abs(v) for j, v in enumerate(x)]
    moved = lambda x, j, by: x[:j] + [x[j] + by] + x[j + 1:]

    def results(x):
        steps = [] if "!" in flags else [min(STEP * (v or min(filter(None, lengths))), STEP if function in (sin, cos) else inf)
                                         for v in lengths]
        return [function(*x)] + [(function(*moved(x, j, h)) - function(*moved(x, j, -h))) / (2 * h) for j, h in enumerate(steps)]

    here, nudge = results(x), mpf(1e-15) if "!" in flags else NUDGE
    near = [results(moved(x, j, nudge * v)) for j, v in enumerate(lengths)]
    scales = [abs(v) + sum(abs(other[i] - v) for other in near) / nudge for i, v in enumerate(here)]
    if len(x) == 1 and name not in ("logistic", "probit") or name == "atan2":
        scales[0] = abs(here[0])  # These functions of exact arguments are held to their own size.
    scales[0] += "+" in flags
    if name == "truncated_normal":
        scales[4:] = [scale + mpf(2) ** (-126 if span == 30 else -1022) * 1e4 / x[2] for scale in scales[4:]]
    if name == "beta":
        scales[2:] = [scale + 1 / shape for scale, shape in zip(scales[2:], x[1:])]
    return " ".join(f"{nstr(v, 17)} {nstr(scale, 2)}" for v, scale in zip(here, scales))


rows, seed = (list(map(int, sys.argv[1:])) + [30, 1][len(sys.argv) - 1:])
for title, function, source in FUNCTIONS:
    name = title.split("+")[0].rstrip("!")
    random.seed(f"{name} {seed}")
    mp.dps = 40 if "!" in title else 150 if name in ("beta", "gamma", "student_t", "negative_binomial", "von_mises") else 560
    for index in range(rows // 3 if "!" in title else rows):
        span = 240 if index % 4 == 3 else 30
        x = [float(v) for v in source()]
        texts = [repr(v) if span > 30 else f"{v:.9g}" for v in x]
        x = x if span > 30 else [struct.unpack("f", struct.pack("f", float(text)))[0] for text in texts]
        if name.endswith("ed_normal") and (x[0] in x[3:] or x[3] == x[4]) or name == "generalized_pareto" and x[0] <= x[1]:
            continue  # Rounding has put the reading on a limit.
        print(name, "f64" if span > 30 else "f32", *texts, "|", row(function, [mpf(v) for v in x], title[len(name):]))
