/* mlesol from C: a curve fit with standard errors, and the calibration of a magnetometer, in single precision.
 *
 * Nothing here allocates or keeps state of its own, so calls on different objects may run at the same time. Every
 * function checks its pointers for NULL and for alignment. None is sliced: call them where they may be interrupted. */

#ifndef MLESOL_H
#define MLESOL_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* How a call ended. A number never changes its meaning. Treat one that you do not know as a failure. */
typedef int32_t mlesol_code;

enum {
    MLESOL_OK = 0,
    MLESOL_OTHER_FAILURE = 1, /* A failure that has no number of its own yet. */

    /* The arguments cannot be used. */
    MLESOL_BAD_POINTER = 100,         /* A pointer is NULL or misaligned, or a length is beyond any array's. */
    MLESOL_BAD_PARAMETER_COUNT = 101, /* It must be from 1 to MLESOL_MAX_PARAMETERS. */
    MLESOL_NO_READINGS = 102,
    MLESOL_NAN_READING = 103,
    MLESOL_BAD_START = 104,       /* A starting value is infinite or NaN. */
    MLESOL_BAD_BOUNDS = 105,      /* A lower bound is above its upper one, or a bound is NaN. */
    MLESOL_BAD_SETTING = 106,     /* A noise or a field strength is negative, infinite or NaN. */
    MLESOL_NOT_INITIALIZED = 107, /* Call mlesol_magnetometer_init first. */

    /* A curve fit failed. The parameters hold the best point that it reached. */
    MLESOL_ITERATION_LIMIT = 200,    /* Start nearer to the answer. */
    MLESOL_PRECISION_LIMIT = 201,    /* Rounding hides the answer. Measure x from the middle of the data. */
    MLESOL_NO_FINITE_MAXIMUM = 202,  /* A parameter runs away. Bound it, or start nearer. */
    MLESOL_NOT_IDENTIFIED = 203,     /* The data do not determine every parameter. Fix one. */
    MLESOL_NON_FINITE_START = 204,   /* The curve, its slope or a reading is not finite at the start. */
    MLESOL_DOMAIN_EDGE = 205,        /* The fit ran into where the curve is not finite. Add a bound. */
    MLESOL_STALLED = 206,            /* No step helps. Check the gradient, and look for a jump or a kink. */
    MLESOL_UNCONFIRMED = 207,        /* Only if the library was built with the compact solver. */
    MLESOL_NO_STANDARD_ERRORS = 208, /* It converged, but has no errors. Add readings, or state the noise. */
    MLESOL_ROUGH_MODEL = 209,        /* Differences cannot give the curve's slopes. Give its gradient. */
    MLESOL_INFEASIBLE = 210,         /* Only if the library was built with constraints. */

    /* A calibration was refused. */
    MLESOL_TOO_FEW_READINGS = 300,  /* Keep turning the sensor. */
    MLESOL_NO_ROTATION = 301,       /* The sensor never moved, or reads only noise. */
    MLESOL_ONE_PLANE = 302,         /* It was turned about one axis only. Tilt it too. */
    MLESOL_POOR_COVERAGE = 303,     /* Turn it toward the gaps. */
    MLESOL_TOO_NOISY = 304,         /* Collect more readings, or average them. */
    MLESOL_TOO_MANY_OUTLIERS = 305, /* Remove the disturbance, and start again. */
    MLESOL_CHANGED = 306,           /* The field or the offset changed during the log. Start again. */
    MLESOL_MODEL_TOO_SIMPLE = 307,  /* Only if the library was built with a simpler model. */
    MLESOL_NO_FIT = 308,            /* No ellipsoid fits. Check that these are the three axes of one sensor. */
    MLESOL_NOT_LEVEL = 309          /* Only if the library was built for a level compass. */
};

/* The name of a code, such as "MLESOL_ONE_PLANE", or "unknown". It is never NULL. */
const char *mlesol_code_name(mlesol_code code);

/* ---- Curves ---- */

#define MLESOL_MAX_PARAMETERS 8

/* What to fit. A field that is left at zero or NULL takes its default. */
typedef struct {
    size_t parameter_count;
    size_t reading_count;
    const float *x;
    const float *y;
    /* Optional: a bound for each parameter, which may be infinite. Equal bounds fix the parameter. */
    const float *lower;
    const float *upper;
    /* Optional: the standard deviation of the noise. Otherwise it is estimated from the residuals. */
    float noise;
    /* Optional: it is passed to the curve. */
    void *context;
} mlesol_problem;

/* A curve's value at x. It is never called outside the bounds. Where it is undefined, return NaN. */
typedef float (*mlesol_curve)(float x, const float *parameters, void *context);

/* The same, and it also writes its slope by each parameter to `gradient`. */
typedef float (*mlesol_curve_with_gradient)(float x, const float *parameters, float *gradient, void *context);

/* Fits by least squares, with slopes from differences. `parameters` holds the start, and receives the estimate.
 * `errors` may be NULL, and receives the standard errors. If the fit fails they are NaN. If the arguments cannot be
 * used, nothing is written. */
mlesol_code mlesol_fit_curve(mlesol_curve curve, const mlesol_problem *problem, float *parameters, float *errors);

/* The same with your own slopes, which is faster and takes less flash. They are taken on trust. */
mlesol_code mlesol_fit_curve_with_gradient(mlesol_curve_with_gradient curve, const mlesol_problem *problem,
                                           float *parameters, float *errors);

/* ---- Magnetometers ---- */

/* Room for 256 well-spread readings, chosen from any number. It may be static, and it may be copied. */
typedef struct {
    uint64_t opaque[384];
} mlesol_magnetometer;

/* A corrected reading is matrix * (reading - offset), and has the length `radius`. */
typedef struct {
    float offset[3];
    float matrix[3][3];
    float radius;
    /* A cautious bound, in degrees, on the error that the calibration leaves in any direction. */
    float direction_error;
} mlesol_calibration;

/* Prepares the memory, or empties it for another attempt. */
mlesol_code mlesol_magnetometer_init(mlesol_magnetometer *magnetometer);

/* Adds `count` raw readings, each of three numbers: x, y, z, x, y, z, ... */
mlesol_code mlesol_magnetometer_push(mlesol_magnetometer *magnetometer, const int16_t *readings, size_t count);

/* Calibrates from the readings so far, or says why it cannot. `calibration` is written only on success. A
 * `field_strength` other than zero becomes the radius, so that corrected readings have its units. */
mlesol_code mlesol_magnetometer_calibrate(const mlesol_magnetometer *magnetometer, float field_strength,
                                          mlesol_calibration *calibration);

/* Corrects one reading. */
mlesol_code mlesol_calibration_apply(const mlesol_calibration *calibration, const int16_t reading[3], float field[3]);

#ifdef __cplusplus
}
#endif

#endif
