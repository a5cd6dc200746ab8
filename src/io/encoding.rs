//! The checkpoint's envelope and its three kinds of item: integers, reals and text.
//!
//! ```text
//! | "NRXXCKPT" | version | length of the file | items … | CRC-32 of all before |
//! ```
//! Every number takes 8 bytes, least significant first.

use std::io::{self, Read, Seek, SeekFrom, Write};

use crate::allocation::{TryVec, filled};
use crate::error::Error;

const MAGIC: [u8; 8] = *b"NRXXCKPT";
const VERSION: u64 = 2;
const WORD: u64 = 8;
const HEADER: u64 = 3 * WORD;
const LONGEST_TEXT: usize = 256;

/// Why a checkpoint cannot be read.
pub enum Fault {
    Unreadable(String),
    Memory(Error),
}

impl Fault {
    pub fn into_error(self, source: &str) -> Error {
        match self {
            Self::Unreadable(cause) => Error::Io(format!("cannot load {source}: {cause}")),
            Self::Memory(error) => error,
        }
    }
}

impl From<io::Error> for Fault {
    fn from(cause: io::Error) -> Self {
        Self::Unreadable(cause.to_string())
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        match error {
            Error::Memory(_) => Self::Memory(error),
            _ => Self::Unreadable(format!("its content is invalid: {error}")),
        }
    }
}

pub fn require(condition: bool, cause: impl FnOnce() -> String) -> Result<(), Fault> {
    if condition { Ok(()) } else { Err(Fault::Unreadable(cause())) }
}

/// Writes items, or without an output only counts their bytes.
pub struct Writer<'a> {
    out: Option<&'a mut dyn Write>,
    checksum: crc32fast::Hasher,
    length: u64,
}

impl<'a> Writer<'a> {
    /// The length of the file that holds what `items` writes.
    pub fn measure(items: impl Fn(&mut Writer) -> io::Result<()>) -> u64 {
        let mut counter = Self { out: None, checksum: crc32fast::Hasher::new(), length: HEADER + WORD };
        items(&mut counter).expect("counting cannot fail");
        counter.length
    }

    pub fn enclose(out: &'a mut dyn Write, items: impl Fn(&mut Writer) -> io::Result<()>) -> io::Result<()> {
        let mut writer = Self { out: Some(out), checksum: crc32fast::Hasher::new(), length: 0 };
        writer.bytes(&MAGIC)?;
        writer.integers([VERSION, Self::measure(&items)])?;
        items(&mut writer)?;
        writer.integers([writer.checksum.clone().finalize().into()])
    }

    fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.length += bytes.len() as u64;
        let Some(out) = &mut self.out else { return Ok(()) };
        self.checksum.update(bytes);
        out.write_all(bytes)
    }

    pub fn integers(&mut self, values: impl IntoIterator<Item = u64>) -> io::Result<()> {
        values.into_iter().try_for_each(|value| self.bytes(&value.to_le_bytes()))
    }

    pub fn counts(&mut self, values: &[usize]) -> io::Result<()> {
        self.integers(values.iter().map(|&value| value as u64))
    }

    pub fn reals(&mut self, values: &[f64]) -> io::Result<()> {
        match cfg!(target_endian = "little") {
            true => self.bytes(bytemuck::cast_slice(values)),
            false => self.integers(values.iter().map(|value| value.to_bits())),
        }
    }

    pub fn text(&mut self, text: &str) -> io::Result<()> {
        self.counts(&[text.len()])?;
        self.bytes(text.as_bytes())
    }
}

pub trait Source: Read + Seek {}
impl<T: Read + Seek> Source for T {}

/// Reads items, and never allocates for more than the file still holds.
pub struct Reader<'a> {
    source: &'a mut dyn Source,
    remaining: u64,
}

impl<'a> Reader<'a> {
    /// Checks the envelope, in a small fixed buffer, before anything is believed.
    pub fn open(source: &'a mut dyn Source) -> Result<Self, Fault> {
        let length = source.seek(SeekFrom::End(0))?;
        source.rewind()?;
        let mut reader = Self { source, remaining: length };
        require(length >= HEADER + WORD, || {
            format!("it has only {length} bytes, so it is truncated or not a checkpoint")
        })?;
        require(reader.integer()? == u64::from_le_bytes(MAGIC), || "it is not an nrxx checkpoint".into())?;
        let (version, stated) = (reader.integer()?, reader.integer()?);
        require((1..=VERSION).contains(&version), || {
            format!(
                "it has format version {version} and this library reads up to {VERSION}; it is newer, or damaged"
            )
        })?;
        require(stated == length, || {
            format!("it has {length} bytes but should have {stated}; it is truncated or damaged")
        })?;

        reader.source.rewind()?;
        let (mut checksum, mut chunk, mut unread) = (crc32fast::Hasher::new(), [0; 1 << 14], length - WORD);
        while unread > 0 {
            let chunk = &mut chunk[..unread.min(1 << 14) as usize];
            reader.source.read_exact(chunk)?;
            checksum.update(chunk);
            unread -= chunk.len() as u64;
        }
        require(reader.integer()? == u64::from(checksum.finalize()), || {
            "its checksum does not match, so it is damaged".into()
        })?;
        reader.source.seek(SeekFrom::Start(HEADER))?;
        Ok(reader)
    }

    /// Fails unless the file holds so many more items of so many numbers each.
    pub fn expect(&self, items: usize, numbers: usize) -> Result<(), Fault> {
        let bytes = (items as u64).saturating_mul(numbers as u64).saturating_mul(WORD);
        require(bytes <= self.remaining, || "it ends before its content does".into())
    }

    pub fn finish(self) -> Result<(), Fault> {
        require(self.remaining == 0, || "it has bytes beyond its content".into())
    }

    fn bytes(&mut self, bytes: &mut [u8]) -> Result<(), Fault> {
        require(bytes.len() as u64 <= self.remaining, || "it ends before its content does".into())?;
        self.remaining -= bytes.len() as u64;
        Ok(self.source.read_exact(bytes)?)
    }

    pub fn integer(&mut self) -> Result<u64, Fault> {
        let mut bytes = [0; WORD as usize];
        self.bytes(&mut bytes)?;
        Ok(u64::from_le_bytes(bytes))
    }

    pub fn count(&mut self) -> Result<usize, Fault> {
        Ok(self.integer()?.try_into().unwrap_or(usize::MAX))
    }

    pub fn fill(&mut self, values: &mut [f64]) -> Result<(), Fault> {
        self.bytes(bytemuck::cast_slice_mut(values))?;
        values.iter_mut().for_each(|value| *value = f64::from_bits(u64::from_le(value.to_bits())));
        require(values.iter().all(|value| value.is_finite()), || "it holds a value that is not finite".into())
    }

    pub fn reals<const N: usize>(&mut self) -> Result<[f64; N], Fault> {
        let mut values = [0.0; N];
        self.fill(&mut values)?;
        Ok(values)
    }

    pub fn list<T>(
        &mut self,
        items: usize,
        mut item: impl FnMut(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        self.expect(items, 1)?;
        (0..items).map(|_| item(self)).try_vec_of_ok()
    }

    pub fn text(&mut self) -> Result<String, Fault> {
        let length = self.count()?;
        require(length <= LONGEST_TEXT, || format!("it has a text of {length} bytes"))?;
        let mut bytes = filled(0, length)?;
        self.bytes(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).into())
    }
}
