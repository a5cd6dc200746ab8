//! All ghost filling and every reduction go through here, on one process or many.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::allocation::{extend, filled, reserve, room_for};
use crate::error::{Error, Result};

/// The host's message passing.
pub trait Communicator: Send + Sync {
    /// Sends the next `counts[k]` values to `ranks[k]`, and receives as many from it.
    fn exchange(&self, ranks: &[i32], counts: &[i64], send: &[f64], receive: &mut [f64]) -> Result;
    /// Replaces each value by its maximum over all ranks.
    fn maximum(&self, values: &mut [f64]) -> Result;
}

/// Which items are copied to which ghost items.
#[derive(Default)]
pub struct Links {
    /// (from, to) within this process.
    pub copies: Vec<[usize; 2]>,
    /// (rank, items sent, ghost items received)
    neighbours: Vec<(i32, Vec<usize>, Vec<usize>)>,
}

impl Links {
    /// Adds items sent to `rank` and ghost items received from it, each in the order of the message.
    pub fn add(
        &mut self,
        rank: i32,
        sent: impl Iterator<Item = usize>,
        received: impl Iterator<Item = usize>,
    ) -> Result {
        reserve(&mut self.neighbours, 1)?;
        let at = self.neighbours.iter().position(|neighbour| neighbour.0 == rank).unwrap_or_else(|| {
            self.neighbours.push((rank, Vec::new(), Vec::new()));
            self.neighbours.len() - 1
        });
        extend(&mut self.neighbours[at].1, sent)?;
        extend(&mut self.neighbours[at].2, received)
    }

    /// Items per exchange.
    pub fn sent(&self) -> usize {
        self.neighbours.iter().map(|neighbour| neighbour.1.len()).sum()
    }
}

/// Value k of an item is at item × `item_step` + k × `value_step`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spread {
    pub values: usize,
    pub item_step: usize,
    pub value_step: usize,
}

impl Spread {
    pub const fn records(stride: usize) -> Self {
        Self { values: stride, item_step: stride, value_step: 1 }
    }

    #[inline(always)]
    pub fn at(&self, item: usize, value: usize) -> usize {
        item * self.item_step + value * self.value_step
    }
}

#[derive(Default)]
struct Messages {
    ranks: Vec<i32>,
    counts: Vec<i64>,
    send: Vec<f64>,
    receive: Vec<f64>,
}

impl Messages {
    fn clear(&mut self) {
        self.ranks.clear();
        self.counts.clear();
        self.send.clear();
        self.receive.clear();
    }
}

pub struct Exchange {
    pub rank: i32,
    pub ranks: i32,
    host: Option<Box<dyn Communicator>>,
    messages: Mutex<Messages>,
}

impl Exchange {
    pub fn serial() -> Self {
        Self { rank: 0, ranks: 1, host: None, messages: Mutex::default() }
    }

    pub fn parallel(rank: i32, ranks: i32, host: Box<dyn Communicator>) -> Self {
        Self { rank, ranks, host: Some(host), ..Self::serial() }
    }

    fn messages(&self) -> MutexGuard<'_, Messages> {
        self.messages.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes room for these links with so many values an item, so that an exchange allocates nothing.
    pub fn reserve(&self, links: &Links, values: usize) -> Result {
        let messages = &mut *self.messages();
        messages.clear();
        reserve(&mut messages.ranks, links.neighbours.len())?;
        reserve(&mut messages.counts, links.neighbours.len())?;
        reserve(&mut messages.send, links.sent() * values)?;
        reserve(&mut messages.receive, links.sent() * values)
    }

    pub fn fill_ghosts(&self, links: &Links, spread: Spread, field: &mut [f64]) -> Result {
        // Values that lie side by side move as one run.
        let run = if spread.value_step == 1 { spread.values } else { 1 };
        for value in (0..spread.values).step_by(run) {
            for &[from, to] in &links.copies {
                let (from, to) = (spread.at(from, value), spread.at(to, value));
                if run == 1 { field[to] = field[from] } else { field.copy_within(from..from + run, to) }
            }
        }
        let Some(host) = self.host.as_ref().filter(|_| !links.neighbours.is_empty()) else { return Ok(()) };
        let messages = &mut *self.messages();
        messages.clear();
        let Messages { ranks, counts, send, receive } = messages;
        for (rank, sent, _) in &links.neighbours {
            ranks.push(*rank);
            counts.push((sent.len() * spread.values) as i64);
            for &item in sent {
                send.extend((0..spread.values).map(|value| field[spread.at(item, value)]));
            }
        }
        receive.resize(send.len(), 0.0);
        host.exchange(ranks, counts, send, receive)?;
        let ghosts = links.neighbours.iter().flat_map(|neighbour| &neighbour.2);
        for (&item, values) in ghosts.zip(receive.chunks_exact(spread.values)) {
            values.iter().enumerate().for_each(|(value, &received)| field[spread.at(item, value)] = received);
        }
        Ok(())
    }

    /// Sends `values` to one rank, and returns as many from it.
    pub(super) fn swap<const N: usize>(&self, rank: i32, values: &[f64; N]) -> Result<[f64; N]> {
        let mut received = *values;
        self.host
            .as_ref()
            .map_or(Ok(()), |host| host.exchange(&[rank], &[N as i64], values, &mut received))?;
        Ok(received)
    }

    pub fn maximum(&self, values: &mut [f64]) -> Result {
        self.host.as_ref().map_or(Ok(()), |host| host.maximum(values))
    }

    pub fn any(&self, condition: bool) -> Result<bool> {
        let mut flag = [f64::from(condition)];
        self.maximum(&mut flag)?;
        Ok(flag[0] > 0.0)
    }

    /// Every rank's `own` values, rank after rank.
    pub fn gather(&self, own: &[f64]) -> Result<Vec<f64>> {
        let mut all = self.agree(filled(f64::MIN, own.len() * self.ranks as usize))?;
        all[own.len() * self.rank as usize..][..own.len()].copy_from_slice(own);
        self.maximum(&mut all)?;
        Ok(all)
    }

    /// Fails on every rank, with one status, if `result` is a failure on any.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        let own = result.as_ref().err().map_or(0, Error::status);
        let mut worst = [f64::from(own) * f64::from(self.ranks) + f64::from(self.rank)];
        self.maximum(&mut worst)?;
        let (status, rank) =
            ((worst[0] as i64 / i64::from(self.ranks)) as i32, worst[0] as i64 % i64::from(self.ranks));
        match status == own {
            true => result,
            false => {
                // What this rank holds is freed before the message is made.
                drop(result);
                room_for(0).map_err(|_| Error::with_status(status, String::new()))?;
                Err(Error::with_status(
                    status,
                    format!("the call failed on rank {rank}, whose message has the cause"),
                ))
            }
        }
    }
}
