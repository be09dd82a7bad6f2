//! The paper's other methods.

use crate::F;
use mlesol::methods::{self, Method};
use mlesol::*;
use proofs::{any, keep};
use workloads::paper::Mixture;

fn method(algorithm: impl methods::Algorithm) {
    let method = Method::new(algorithm).gradient_tolerance(any()).max_iterations(any());
    keep(method.solve::<6, 2, _, _, _>(&Problem::new(Mixture, Mixture), any::<&[F]>(), any::<[F; 6]>()));
}

pub fn all() {
    method(methods::Printed);
    method(methods::PrintedY2);
    method(methods::GaussNewton);
    method(methods::Structured);
    method(methods::Tapia);
    method(methods::Bfgs);
    method(methods::Osborne);
    method(methods::OsborneAugmented);
}
