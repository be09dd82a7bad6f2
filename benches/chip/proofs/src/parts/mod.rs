//! Calls each public part of the library, but for formatting, on input that the compiler cannot see.
//!
//! Add each new public part here. Each new pair of P and M compiles the solver again, so reuse one that is here.

mod drivers;
mod functions;
mod imu;
mod inference;
mod methods;
mod models;
mod priors;
mod residuals;
mod sensors;
mod series;

#[unsafe(no_mangle)]
extern "C" fn _start() {
    let parts: [fn(); _] = [
        drivers::all,
        functions::all,
        imu::all,
        inference::all,
        methods::all,
        models::all,
        priors::all,
        residuals::all,
        sensors::all,
        series::all,
    ];
    proofs::keep(parts);
}
