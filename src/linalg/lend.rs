//! Arrays whose sizes are constants, lent as slices to code that is compiled once for every size.

/// Declares a struct of slices that the algorithms work on, and the struct of arrays that lends it.
///
/// `struct View in Arrays` gives `View<'a, T>` and `Arrays<P, M, T>`, with `Arrays::NEW`, which is all zeros, and
/// `Arrays::lend`. The `state` holds what has no size, and each of the `parts` is another such pair.
macro_rules! lendable {
    (
        $(#[$doc:meta])*
        $vis:vis struct $view:ident in $arrays:ident {
            $(state: $state_vis:vis $state:ty,)?
            arrays { $($(#[$field_doc:meta])* $field_vis:vis $field:ident: $array:tt,)* }
            $(parts { $($(#[$part_doc:meta])* $part_vis:vis $part:ident: $part_view:ident in $part_arrays:ident,)* })?
        }
    ) => {
        $(#[$doc])*
        $vis struct $view<'a, T> {
            $($state_vis state: &'a mut $state,)?
            $($(#[$field_doc])* $field_vis $field: &'a mut [lendable!(@entry $array)],)*
            $($($(#[$part_doc])* $part_vis $part: $part_view<'a, T>,)*)?
        }

        #[derive(Clone, Copy, Debug)]
        $vis struct $arrays<const P: usize, const M: usize, T> {
            $($state_vis state: $state,)?
            $($field_vis $field: $array,)*
            $($($part_vis $part: $part_arrays<P, M, T>,)*)?
        }

        impl<const P: usize, const M: usize, T: $crate::scalar::Float> $arrays<P, M, T> {
            pub const NEW: Self = Self {
                $(state: <$state>::NEW,)?
                $($field: lendable!(@zeros $array),)*
                $($($part: $part_arrays::NEW,)*)?
            };

            pub fn lend(&mut self) -> $view<'_, T> {
                $view {
                    $(state: &mut self.state as &mut $state,)?
                    $($field: lendable!(@flatten $array self.$field),)*
                    $($($part: self.$part.lend(),)*)?
                }
            }
        }
    };
    (@entry [bool; $length:ident]) => { bool };
    (@entry $numbers:tt) => { T };
    (@zeros [bool; $length:ident]) => { [false; $length] };
    (@zeros [T; $length:ident]) => { [T::ZERO; $length] };
    (@zeros [$row:tt; $length:ident]) => { [lendable!(@zeros $row); $length] };
    (@flatten [$entry:ident; $length:ident] $vector:expr) => { &mut $vector };
    (@flatten $rows:tt $matrix:expr) => { $matrix.as_flattened_mut() };
}
pub(crate) use lendable;
