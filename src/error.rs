//! The one error type. Each variant is a status of the C API.

use std::mem::discriminant;

/// Why a call failed. The text names the cause and what would be accepted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is out of range, unknown or of the wrong length. Nothing changed.
    #[error("{0}")]
    Argument(String),
    /// The right call at the wrong time. Nothing changed.
    #[error("{0}")]
    State(String),
    /// No physical step was found. The last good state is kept.
    #[error("{0}")]
    Breakdown(String),
    /// The machine has too little memory.
    #[error("{0}")]
    Memory(String),
    /// A file cannot be read or written, or a checkpoint is damaged or too new.
    #[error("{0}")]
    Io(String),
    /// A callback of the host failed or asked to stop.
    #[error("{0}")]
    Callback(String),
    /// The steady solve used up its steps, or found no steady state.
    #[error("{0}")]
    NotConverged(String),
}

impl Error {
    /// The constructor of each variant, in the order of the C API's statuses from 1 on.
    const VARIANTS: [fn(String) -> Self; 7] = [
        Self::Argument,
        Self::State,
        Self::Breakdown,
        Self::Memory,
        Self::Io,
        Self::Callback,
        Self::NotConverged,
    ];

    pub(crate) fn status(&self) -> i32 {
        let is_own =
            |variant: &fn(String) -> Self| discriminant(&variant(String::new())) == discriminant(self);
        1 + Self::VARIANTS.iter().position(is_own).expect("every variant is listed") as i32
    }

    pub(crate) fn with_status(status: i32, message: String) -> Self {
        Self::VARIANTS[(status - 1).clamp(0, 6) as usize](message)
    }
}

pub type Result<T = ()> = std::result::Result<T, Error>;

/// Returns the given variant of [`Error`], with a formatted message, unless the condition holds.
/// A comparison with NaN does not hold.
macro_rules! ensure {
    ($condition:expr, $variant:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::Error::$variant(format!($($message)+)));
        }
    };
}
pub(crate) use ensure;
