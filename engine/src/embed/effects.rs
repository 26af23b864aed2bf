//! The effects as types, for the arrow of a [`Closure`](crate::Closure).

use seam_linker::Effect;

/// One of the types in this module.
pub trait Arrow: sealed::Sealed {}

pub(super) mod sealed {
    pub trait Sealed {
        const EFFECT: seam_linker::Effect;
    }
}

macro_rules! arrows {
    ($($name:ident $arrow:literal;)*) => {$(
        #[doc = concat!("`", $arrow, "`")]
        pub enum $name {}

        impl Arrow for $name {}

        impl sealed::Sealed for $name {
            const EFFECT: Effect = Effect::$name;
        }
    )*};
}

arrows! {
    Pure "->";
    State "-[state]->";
    Exn "-[exn]->";
    Io "-[io]->";
}
