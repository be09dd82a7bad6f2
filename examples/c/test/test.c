/* Uses each function as a program would, and then misuses it. It needs no C library, so it also runs on a chip. */

#include "mlesol.h"

void print(const char *text);

static int failures;

#define TEXT(line) #line
#define LINE(line) TEXT(line)
#define CHECK(condition) ((condition) ? (void)0 : (print("line " LINE(__LINE__) ": " #condition "\n"), (void)failures++))

static const float NOT_A_NUMBER = __builtin_nanf("");
static const float UNLIMITED = __builtin_inff();

static int near(float value, float expected, float tolerance) {
    return value - expected <= tolerance && expected - value <= tolerance;
}

/* ---- Curves. The expected fits are those of SciPy's curve_fit. ---- */

static const float X[] = {0.5f, 1, 2, 4, 8, 16, 32, 64};
static const float Y[] = {1.41f, 2.22f, 3.49f, 4.93f, 6.37f, 7.32f, 7.87f, 8.25f};
static const mlesol_problem PLAIN = {.parameter_count = 3, .reading_count = 8, .x = X, .y = Y};

/* A response that saturates. The context counts the calls. */
static float saturation(float x, const float *p, void *context) {
    if (context) ++*(int *)context;
    return p[0] * x / (p[1] + x) + p[2];
}

static float saturation_with_gradient(float x, const float *p, float *gradient, void *context) {
    gradient[0] = x / (p[1] + x);
    gradient[1] = -p[0] * gradient[0] / (p[1] + x);
    gradient[2] = 1;
    return saturation(x, p, context);
}

/* Fits in both ways, which must each give this estimate and these errors. */
static void check_fit(mlesol_problem problem, const float estimate[3], const float expected_errors[3]) {
    for (int with_gradient = 0; with_gradient < 2; with_gradient++) {
        /* The fourth of each must be left alone. */
        float p[4] = {5, 1, 0, 77}, errors[4] = {0, 0, 0, 77};
        int calls = 0;
        problem.context = &calls;
        mlesol_code code = with_gradient ? mlesol_fit_curve_with_gradient(saturation_with_gradient, &problem, p, errors)
                                         : mlesol_fit_curve(saturation, &problem, p, errors);
        CHECK(code == MLESOL_OK && calls > 0 && p[3] == 77 && errors[3] == 77);
        for (int j = 0; j < 3; j++) {
            CHECK(near(p[j], estimate[j], 0.05f * expected_errors[j]));
            CHECK(near(errors[j], expected_errors[j], 0.005f * expected_errors[j]));
        }
    }
}

/* Fits in both ways, which must each end with this code. */
static int ends(mlesol_code expected, mlesol_problem problem, float second) {
    float p[3] = {5, second, 0}, q[3] = {5, second, 0};
    return mlesol_fit_curve(saturation, &problem, p, NULL) == expected &&
           mlesol_fit_curve_with_gradient(saturation_with_gradient, &problem, q, NULL) == expected;
}

static void test_curves(void) {
    const float estimate[] = {8.465168f, 3.096538f, 0.191891f};
    check_fit(PLAIN, estimate, (const float[]){0.072271f, 0.112014f, 0.080307f});

    mlesol_problem problem = PLAIN;
    problem.noise = 0.05f;
    check_fit(problem, estimate, (const float[]){0.069160f, 0.107191f, 0.076849f});

    problem = PLAIN;
    problem.lower = (const float[]){-UNLIMITED, 0, 0.5f};
    problem.upper = (const float[]){UNLIMITED, 100, 0.5f};
    check_fit(problem, (const float[]){8.237814f, 3.489120f, 0.5f}, (const float[]){0.080808f, 0.129551f, 0});

    /* The curve makes no use of a fourth parameter. The rest still come back, with no errors. */
    float p[4] = {5, 1, 0, 0}, errors[4];
    problem = PLAIN;
    problem.parameter_count = 4;
    CHECK(mlesol_fit_curve_with_gradient(saturation_with_gradient, &problem, p, errors) == MLESOL_NOT_IDENTIFIED);
    CHECK(near(p[0], estimate[0], 0.01f) && errors[0] != errors[0]);
}

/* The plain problem with one change must end with this code. */
#define REFUSES(code, change)             \
    do {                                  \
        mlesol_problem problem = PLAIN;   \
        change;                           \
        CHECK(ends(code, problem, 1));    \
    } while (0)

static void test_bad_curves(void) {
    const float holed[] = {1, 2, NOT_A_NUMBER, 4, 5, 6, 7, 8}, high[] = {9, 9, 9}, low[] = {1, 1, 1};
    CHECK(ends(MLESOL_OK, PLAIN, 1));
    REFUSES(MLESOL_BAD_POINTER, problem.x = NULL);
    REFUSES(MLESOL_BAD_POINTER, problem.y = NULL);
    REFUSES(MLESOL_BAD_POINTER, problem.y = (const float *)((uintptr_t)Y + 1));
    REFUSES(MLESOL_BAD_POINTER, problem.reading_count = SIZE_MAX);
    REFUSES(MLESOL_NO_READINGS, problem.reading_count = 0);
    REFUSES(MLESOL_NO_READINGS, (problem.reading_count = 0, problem.x = problem.y = NULL));
    REFUSES(MLESOL_BAD_PARAMETER_COUNT, problem.parameter_count = 0);
    REFUSES(MLESOL_BAD_PARAMETER_COUNT, problem.parameter_count = MLESOL_MAX_PARAMETERS + 1);
    REFUSES(MLESOL_NAN_READING, problem.y = holed);
    REFUSES(MLESOL_BAD_BOUNDS, (problem.lower = high, problem.upper = low));
    REFUSES(MLESOL_BAD_SETTING, problem.noise = -1);
    REFUSES(MLESOL_BAD_SETTING, problem.noise = NOT_A_NUMBER);
    REFUSES(MLESOL_NO_STANDARD_ERRORS, problem.reading_count = 3);
    CHECK(ends(MLESOL_BAD_START, PLAIN, NOT_A_NUMBER));
    CHECK(ends(MLESOL_NON_FINITE_START, PLAIN, -1));

    float p[3] = {5, 1, 0};
    CHECK(mlesol_fit_curve(NULL, &PLAIN, p, NULL) == MLESOL_BAD_POINTER);
    CHECK(mlesol_fit_curve_with_gradient(NULL, &PLAIN, p, NULL) == MLESOL_BAD_POINTER);
    CHECK(mlesol_fit_curve(saturation, NULL, p, NULL) == MLESOL_BAD_POINTER);
    CHECK(mlesol_fit_curve(saturation, &PLAIN, NULL, NULL) == MLESOL_BAD_POINTER);
    CHECK(p[0] == 5 && p[1] == 1 && p[2] == 0);
}

/* ---- The magnetometer ---- */

static const float OFFSET[3] = {310, -820, 150}, GAIN[3] = {550, 460, 500};

static float uniform(void) {
    static uint32_t state = 1;
    state = state * 1664525u + 1013904223u;
    return (float)(state >> 8) / 8388608.0f - 1;
}

/* A noisy reading of a field of 1, in any direction or, if `flat`, in one plane. */
static void simulate(int flat, int16_t reading[3]) {
    float v[3], square, length = 1;
    do {
        v[0] = uniform(), v[1] = uniform(), v[2] = flat ? 0 : uniform();
        square = v[0] * v[0] + v[1] * v[1] + v[2] * v[2];
    } while (square > 1 || square < 0.1f);
    for (int step = 0; step < 6; step++) length = (length + square / length) / 2;
    for (int i = 0; i < 3; i++) reading[i] = (int16_t)(OFFSET[i] + GAIN[i] * v[i] / length + 3 * uniform());
}

static mlesol_code calibrate(mlesol_magnetometer *magnetometer, int flat, mlesol_calibration *calibration) {
    CHECK(mlesol_magnetometer_init(magnetometer) == MLESOL_OK);
    for (int block = 0; block < 300; block++) {
        int16_t readings[6];
        simulate(flat, readings), simulate(flat, readings + 3);
        CHECK(mlesol_magnetometer_push(magnetometer, readings, 2) == MLESOL_OK);
    }
    return mlesol_magnetometer_calibrate(magnetometer, 48, calibration);
}

static void test_magnetometer(void) {
    static mlesol_magnetometer magnetometer;
    mlesol_calibration calibration = {.radius = -1};
    const int16_t north[3] = {310 + 550, -820, 150};
    float field[3];

    CHECK(mlesol_magnetometer_push(&magnetometer, north, 1) == MLESOL_NOT_INITIALIZED);
    CHECK(mlesol_magnetometer_calibrate(&magnetometer, 0, &calibration) == MLESOL_NOT_INITIALIZED);
    CHECK(mlesol_magnetometer_init(&magnetometer) == MLESOL_OK);
    CHECK(mlesol_magnetometer_push(&magnetometer, NULL, 0) == MLESOL_OK);
    CHECK(mlesol_magnetometer_calibrate(&magnetometer, 0, &calibration) == MLESOL_TOO_FEW_READINGS);
    CHECK(calibrate(&magnetometer, 1, &calibration) == MLESOL_ONE_PLANE && calibration.radius == -1);

    CHECK(calibrate(&magnetometer, 0, &calibration) == MLESOL_OK && near(calibration.radius, 48, 1e-3f));
    for (int i = 0; i < 3; i++) CHECK(near(calibration.offset[i], OFFSET[i], 2));
    CHECK(mlesol_calibration_apply(&calibration, north, field) == MLESOL_OK);
    CHECK(near(field[0], 48, 0.3f) && near(field[1], 0, 0.3f) && near(field[2], 0, 0.3f));

    CHECK(mlesol_magnetometer_calibrate(&magnetometer, -1, &calibration) == MLESOL_BAD_SETTING);
    CHECK(mlesol_magnetometer_init(NULL) == MLESOL_BAD_POINTER);
    CHECK(mlesol_magnetometer_push(NULL, north, 1) == MLESOL_BAD_POINTER);
    CHECK(mlesol_magnetometer_push(&magnetometer, NULL, 1) == MLESOL_BAD_POINTER);
    CHECK(mlesol_magnetometer_calibrate(NULL, 0, &calibration) == MLESOL_BAD_POINTER);
    CHECK(mlesol_magnetometer_calibrate(&magnetometer, 0, NULL) == MLESOL_BAD_POINTER);
    CHECK(mlesol_calibration_apply(NULL, north, field) == MLESOL_BAD_POINTER);
    CHECK(mlesol_calibration_apply(&calibration, NULL, field) == MLESOL_BAD_POINTER);
    CHECK(mlesol_calibration_apply(&calibration, north, NULL) == MLESOL_BAD_POINTER);
}

/* ---- The codes ---- */

static int same(const char *a, const char *b) {
    while (*a && *a == *b) a++, b++;
    return *a == *b;
}

/* `run` lists every code of the header in EVERY_CODE. The library must know each by the same number. */
static void test_codes(void) {
#define CODE(name) CHECK(same(mlesol_code_name(name), #name));
    EVERY_CODE
    CHECK(same(mlesol_code_name(-1), "unknown"));
}

int main(void) {
    test_curves();
    test_bad_curves();
    test_magnetometer();
    test_codes();
    print(failures ? "FAILED\n" : "passed\n");
    return failures != 0;
}
