//! The observations that one call of a model takes. Every pass reads them through one type, so that each model is
//! compiled once.

use crate::scalar::{Float, Lane, cold_path};
use core::marker::PhantomData;

/// How far a pass has come. It takes one observation from each run of `gap`, at a pseudo-random place in it. So sorted
/// data is covered evenly, and no period in the data can fall in step. Without lanes the gap is always 1.
#[derive(Debug)]
pub(crate) struct Cursor<I> {
    /// All the observations that are still to come.
    pub rest: I,
    gap: usize,
    /// How many observations to skip before the next that is taken, and how many of its run come after that one.
    before: usize,
    after: usize,
    random: u32,
}

impl<I> Cursor<I> {
    #[inline(always)]
    pub fn new(rest: I, gap: usize) -> Self {
        Self { rest, gap, before: 0, after: gap.saturating_sub(1), random: 0 }
    }
}

/// The observations that a cursor takes from the next few. Those that it skips count against the budget too.
///
/// It holds the cursor by value, which lets that stay in registers. When it is dropped it puts the cursor back, unless
/// the data has ended.
pub(crate) struct Slice<'a, I, T> {
    cursor: Option<Cursor<I>>,
    home: &'a mut Option<Cursor<I>>,
    budget: usize,
    precision: PhantomData<T>,
}

impl<'a, I, T> Slice<'a, I, T> {
    #[inline(always)]
    pub fn new(home: &'a mut Option<Cursor<I>>, budget: usize) -> Self {
        Self { cursor: home.take(), home, budget, precision: PhantomData }
    }
}

impl<I: Iterator, T: Float> Iterator for Slice<'_, I, T> {
    type Item = I::Item;

    #[inline(always)]
    fn next(&mut self) -> Option<I::Item> {
        let (cursor, left) = (self.cursor.as_mut()?, self.budget.checked_sub(1)?);
        if const { T::PassLanes::WIDTH == 1 } || cursor.gap == 1 {
            let observation = cursor.rest.next()?;
            self.budget = left;
            return Some(observation);
        }
        cold_path();
        let skipped = cursor.before.min(left);
        let observation = cursor.rest.nth(skipped)?;
        self.budget = left.wrapping_sub(skipped);
        if skipped < cursor.before {
            cursor.before = cursor.before.wrapping_sub(skipped).wrapping_sub(1);
            return None;
        }
        cursor.random = cursor.random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let place = (u64::from(cursor.random).wrapping_mul(cursor.gap as u64) >> 32) as usize;
        cursor.before = cursor.after.wrapping_add(place);
        cursor.after = cursor.gap.wrapping_sub(1).wrapping_sub(place);
        Some(observation)
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let whole = self.cursor.as_ref().filter(|cursor| cursor.gap == 1);
        (whole.map_or(0, |cursor| cursor.rest.size_hint().0.min(self.budget)), Some(self.budget))
    }
}

impl<I, T> Drop for Slice<'_, I, T> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.budget == 0 {
            *self.home = self.cursor.take();
        }
    }
}
