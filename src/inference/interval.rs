//! A confidence interval.

/// A confidence interval for one parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Interval<T = f64> {
    /// The lower end. It is infinite if the likelihood never falls far enough on that side.
    pub lower: T,
    /// The upper end, which may be infinite likewise.
    pub upper: T,
    /// Whether the lower end was set by a bound, or by the edge of what the constraints or the model allow, and
    /// not by the data.
    pub lower_is_cut: bool,
    /// The same for the upper end.
    pub upper_is_cut: bool,
}

impl<T: PartialOrd> Interval<T> {
    /// Whether `value` is inside, ends included.
    pub fn contains(&self, value: T) -> bool {
        self.lower <= value && value <= self.upper
    }
}
