//! Typed indices, so that an entry of one table cannot be looked up in another.

/// Declares a typed index into a table.
#[macro_export]
macro_rules! index_type {
    ($(#[$doc:meta])* $visibility:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(pub u32);

        impl $name {
            /// The index that the next entry of `table` will have.
            pub fn next<T>(table: &[T]) -> Self {
                Self(table.len() as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
