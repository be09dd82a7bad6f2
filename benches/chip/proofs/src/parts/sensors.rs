//! Calibration, positioning and attitude.

use crate::F;
use mlesol::sensors::*;
use proofs::{any, keep};

fn collect<R: Reading + 'static>() -> &'static Collector<R, 256> {
    let collector = any::<&mut Collector<R, 256>>();
    collector.extend(any::<&[[R; 3]]>().iter().copied());
    collector.push(any());
    keep((collector.readings(), collector.coverage()));
    any::<&mut Collector<R, 256>>().clear();
    collector
}

fn calibration() {
    let calibrator = Calibrator::<F>::new().model(any()).field_strength(any()).cross_axis(any());
    let calibrator = calibrator.max_error(any()).earlier(&Calibration::new(any(), any(), any()));
    keep((collect::<F>(), collect::<i32>()));
    let collector = collect::<i16>();
    keep(calibrator.calibrate(collector));
    let mut run = calibrator.start(collector);
    keep((run.step(any()), run.report(), run.verdict()));

    let (report, coverage) = any::<(Report<F>, Coverage)>();
    keep((report.verdict(), report.estimate(), report.coverage(), report.is_outlier::<i16>(any())));
    keep((coverage.share(), coverage.next(), any::<Calibration<F>>().apply::<i16>(any())));
    coverage.gaps().for_each(keep);
}

fn position<const D: usize>() {
    let ranges = any::<&[([F; D], F)]>();
    keep(Locator::<F>::new().noise(any()).clock_offset().robust());
    keep(any::<Locator<F>>().locate(ranges));
    keep(any::<Locator<F>>().start(ranges).map(|mut run| (run.step(any()), run.position())));
}

pub fn all() {
    calibration();
    keep((align::<F>(any()), any::<Alignment<F>>().apply(any())));
    keep(Aligning::<F>::new(any()).map(|mut run| (run.step(any()), run.alignment())));
    position::<2>();
    position::<3>();
    keep((VectorPair::<F>::new(any(), any(), any()), attitude::<F>(any())));
    keep(Orienting::<F>::new(any()).map(|mut run| (run.step(any()), run.attitude())));
}
