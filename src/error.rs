//! The one error type. Each variant is a status of the C API.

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
    /// The steady solve used up its steps.
    #[error("{0}")]
    NotConverged(String),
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
