//! Sums without rounding, which therefore do not depend on the order of their terms, on threads or on ranks.
//!
//! Every double is a whole multiple of 2⁻¹⁰⁷⁴. The sum of those whole numbers is kept in digits of 32 bits
//! (Kulisch's long accumulator), and rounded once, when it is read.

use super::{Exchange, Merge};
use crate::error::Result;

const DIGIT_BITS: usize = 32;
/// 2098 bits for one term, and room for the carries of 2⁶⁴ of them.
const DIGITS: usize = 68;
/// A digit takes this many terms before it could overflow.
const TERMS_PER_CARRY: u32 = 1 << 30;

#[derive(Clone, Copy)]
pub struct ExactSum {
    digits: [i64; DIGITS],
    /// The sum of the terms that are infinite or NaN.
    beyond: f64,
    terms: u32,
}

impl ExactSum {
    pub const ZERO: Self = Self { digits: [0; DIGITS], beyond: 0.0, terms: 0 };

    #[inline]
    pub fn add(&mut self, term: f64) {
        if !term.is_finite() {
            self.beyond += term;
            return;
        }
        let (exponent, fraction) =
            ((term.to_bits() >> 52) as usize & 0x7ff, term.to_bits() & ((1 << 52) - 1));
        let (mantissa, shift) =
            if exponent == 0 { (fraction, 0) } else { (fraction | 1 << 52, exponent - 1) };
        let (wide, sign) = (u128::from(mantissa) << (shift % DIGIT_BITS), if term < 0.0 { -1 } else { 1 });
        for part in 0..3 {
            self.digits[shift / DIGIT_BITS + part] += sign * i64::from((wide >> (part * DIGIT_BITS)) as u32);
        }
        self.terms += 1;
        if self.terms == TERMS_PER_CARRY {
            self.carry();
        }
    }

    /// Brings all digits but the last, which has the sign, into 0..2³².
    fn carry(&mut self) {
        for digit in 0..DIGITS - 1 {
            let carried = self.digits[digit] >> DIGIT_BITS;
            self.digits[digit] -= carried << DIGIT_BITS;
            self.digits[digit + 1] += carried;
        }
        self.terms = 0;
    }

    /// Good to an ulp.
    pub fn value(mut self) -> f64 {
        self.carry();
        let sign = if self.digits[DIGITS - 1] < 0 { -1 } else { 1 };
        self.digits = self.digits.map(|digit| sign * digit);
        self.carry();
        let lowest = self.digits.iter().rposition(|&digit| digit != 0).unwrap_or(0).saturating_sub(2);
        let leading = self.digits[lowest..lowest + 3]
            .iter()
            .rfold(0, |sum, &digit| sum << DIGIT_BITS | i128::from(digit));
        // In two factors, each of which is a normal number.
        let root = 2f64.powi((lowest * DIGIT_BITS) as i32 / 2 - 537);
        sign as f64 * (leading as f64 * root * root) + self.beyond
    }

    /// The sum over all ranks. Collective.
    pub fn over_ranks(mut self, exchange: &Exchange) -> Result<Self> {
        self.carry();
        let mut values = [self.beyond; DIGITS + 1];
        values.iter_mut().zip(self.digits).for_each(|(value, digit)| *value = digit as f64);
        exchange.add_whole_numbers(&mut values)?;
        (self.digits, self.beyond) = (std::array::from_fn(|digit| values[digit] as i64), values[DIGITS]);
        self.carry();
        Ok(self)
    }
}

impl Default for ExactSum {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Merge for ExactSum {
    fn merge(mut self, mut other: Self) -> Self {
        self.carry();
        other.carry();
        self.digits.iter_mut().zip(other.digits).for_each(|(digit, other)| *digit += other);
        self.beyond += other.beyond;
        self.carry();
        self
    }
}

impl Exchange {
    /// The sum of each rank's `own` count. Collective.
    pub fn count(&self, own: usize) -> Result<usize> {
        let mut count = [own as f64];
        self.add_whole_numbers(&mut count)?;
        Ok(count[0] as usize)
    }

    /// Replaces each value by its sum over the ranks, by recursive doubling. Whole numbers add exactly.
    fn add_whole_numbers<const N: usize>(&self, values: &mut [f64; N]) -> Result {
        let (rank, paired) = (self.rank, 1 << self.ranks.ilog2());
        let add_from = |partner: i32, values: &mut [f64; N]| {
            let received = self.swap(partner, values)?;
            values.iter_mut().zip(received).for_each(|(value, received)| *value += received);
            Result::Ok(())
        };
        // The ranks beyond a power of two hand their values in first, and get the result last.
        if rank >= paired {
            self.swap(rank - paired, values)?;
            *values = self.swap(rank - paired, values)?;
            return Ok(());
        }
        let guest = Some(rank + paired).filter(|&guest| guest < self.ranks);
        guest
            .into_iter()
            .chain((0..paired.ilog2()).map(|bit| rank ^ 1 << bit))
            .try_for_each(|partner| add_from(partner, values))?;
        guest.map_or(Ok(()), |guest| self.swap(guest, values).map(drop))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;
    use std::sync::mpsc::{Receiver, Sender, channel};

    use super::*;
    use crate::parallel::Communicator;

    fn sum(terms: impl IntoIterator<Item = f64>) -> ExactSum {
        let mut sum = ExactSum::ZERO;
        terms.into_iter().for_each(|term| sum.add(term));
        sum
    }

    #[test]
    fn nothing_is_lost_to_cancellation() {
        for small in [1.0, -0.1, 5e-324, -2.5e-310, f64::MIN_POSITIVE, 1e300, 0.0] {
            assert_eq!(sum([f64::MAX, small, f64::MAX, 1e17, -f64::MAX, -1e17, -f64::MAX]).value(), small);
        }
        assert_eq!(sum([0.1; 10]).value(), 1.0);
        assert_eq!(sum([f64::MAX; 2]).value(), f64::INFINITY);
        assert!(sum([1.0, f64::NAN]).value().is_nan());
    }

    /// A channel to and from every rank.
    struct Wires(Vec<Sender<Vec<f64>>>, Mutex<Vec<Receiver<Vec<f64>>>>);

    impl Communicator for Wires {
        fn exchange(&self, ranks: &[i32], _: &[i64], send: &[f64], receive: &mut [f64]) -> Result {
            self.0[ranks[0] as usize].send(send.to_vec()).unwrap();
            receive.copy_from_slice(&self.1.lock().unwrap()[ranks[0] as usize].recv().unwrap());
            Ok(())
        }

        fn maximum(&self, _: &mut [f64]) -> Result {
            unreachable!("a sum takes no maximum")
        }
    }

    #[test]
    fn any_number_of_ranks_gives_the_same_bits() {
        let term = |k: usize| (k as f64).sin() * 10f64.powi(k as i32 % 40 - 20);
        let serial = sum((0..1000).rev().map(term)).value();
        assert!((serial / (0..1000).map(term).sum::<f64>() - 1.0).abs() < 1e-13);
        for ranks in 1..=9 {
            let mut wires: Vec<_> = (0..ranks).map(|_| Wires(Vec::new(), Mutex::default())).collect();
            for (from, to) in (0..ranks * ranks).map(|pair| (pair / ranks, pair % ranks)) {
                let (sender, receiver) = channel();
                wires[from].0.push(sender);
                wires[to].1.get_mut().unwrap().push(receiver);
            }
            std::thread::scope(|scope| {
                for (rank, wires) in wires.into_iter().enumerate() {
                    scope.spawn(move || {
                        let exchange = Exchange::parallel(rank as i32, ranks as i32, Box::new(wires));
                        let own = sum((rank..1000).step_by(ranks).map(term));
                        assert_eq!(own.over_ranks(&exchange).unwrap().value(), serial);
                    });
                }
            });
        }
    }
}
