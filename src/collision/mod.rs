//! Collisions: ∂f/∂t = ν (f_S − f), with ν = p/μ and μ a power of the temperature. f_S is the gas's
//! Maxwellian (Bhatnagar, Gross and Krook 1954) with the share 1 − Pr of its heat flux (Shakhov 1968).

mod nodes;
mod relaxation;
#[cfg(test)]
pub mod tests;

pub use relaxation::Collide;
