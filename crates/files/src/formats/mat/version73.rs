//! Version 7.3 MAT files, which are HDF5 files with MATLAB's classes as attributes.

use std::collections::HashMap;
use std::rc::Rc;

use hdf5_pure::{AttrValue, DType, Dataset, Datatype, DatatypeByteOrder, Group, Object};

use super::{letter, text_bytes};
use crate::formats::allowance::Allowance;
use crate::formats::bytes::{Cursor, Number};
use crate::formats::variables::{
    Array, Content, MAX_DEPTH, Variables, column_major, element_path, rows_of_letters, too_deep,
};
use gripwork_signal::base::{Error, Result};

/// What each object counts against the allowance. It also ends references that run in circles.
const OBJECT_BYTES: u64 = 2048;

pub fn recognises(start: &[u8]) -> bool {
    start.starts_with(b"MATLAB") && start.get(512..516) == Some(b"\x89HDF")
        || start.starts_with(b"MATLAB 7.3")
}

pub fn parse(file: Vec<u8>, allowance: &mut Allowance) -> Result<Variables> {
    let mut parser = Parser {
        variables: Variables::default(),
        allowance,
    };
    let file = hdf5_pure::File::from_bytes(file).map_err(unreadable)?;
    for (name, object) in members(&file.root())? {
        // The contents of cells and objects lie in groups whose names begin so.
        if !name.starts_with('#') {
            parser.add(&object, &name, 0)?;
        }
    }
    Ok(parser.variables)
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "This version 7.3 MAT file is damaged, or holds what gripwork does not read ({cause}). In MATLAB, load it and save it again with save('name.mat', '-v7')."
    ))
}

fn members(group: &Group) -> Result<Vec<(String, Object)>> {
    let mut members = Vec::new();
    for (name, dataset) in group.iter_datasets().map_err(unreadable)? {
        members.push((name, Object::Dataset(Box::new(dataset))));
    }
    for (name, group) in group.iter_groups().map_err(unreadable)? {
        members.push((name, Object::Group(group)));
    }
    Ok(members)
}

fn class(attributes: &HashMap<String, AttrValue>) -> Option<&str> {
    attributes.get("MATLAB_class")?.as_str()
}

struct Parser<'a> {
    variables: Variables,
    allowance: &'a mut Allowance,
}

impl Parser<'_> {
    fn add(&mut self, object: &Object, path: &str, depth: usize) -> Result<()> {
        if depth > MAX_DEPTH {
            return Err(too_deep());
        }
        self.allowance.take(OBJECT_BYTES)?;
        match object {
            Object::Group(group) => self.add_structure(group, path, depth),
            Object::Dataset(dataset) => self.add_dataset(dataset, path, depth),
            _ => Ok(()),
        }
    }

    fn add_structure(&mut self, group: &Group, path: &str, depth: usize) -> Result<()> {
        if class(&group.attrs().map_err(unreadable)?).is_some_and(|class| class != "struct") {
            return self
                .variables
                .add(path, Content::Unreadable, self.allowance);
        }
        for (name, field) in members(group)? {
            match &field {
                // In a structure array, each field is a list of references with no class.
                Object::Dataset(list)
                    if matches!(list.dtype(), Ok(DType::ObjectReference))
                        && class(&list.attrs().map_err(unreadable)?).is_none() =>
                {
                    let elements = self.follow(list)?;
                    for (index, element) in elements.iter().enumerate() {
                        let inner = format!("{}.{name}", element_path(path, index, elements.len()));
                        self.add(element, &inner, depth + 1)?;
                    }
                }
                _ => self.add(&field, &format!("{path}.{name}"), depth + 1)?,
            }
        }
        Ok(())
    }

    fn add_dataset(&mut self, dataset: &Dataset, path: &str, depth: usize) -> Result<()> {
        let attributes = dataset.attrs().map_err(unreadable)?;
        let number = match dataset.dtype().map_err(unreadable)? {
            _ if attributes.contains_key("MATLAB_empty") => return Ok(()),
            DType::ObjectReference => {
                for (index, cell) in self.follow(dataset)?.iter().enumerate() {
                    self.add(cell, &format!("{path}{{{}}}", index + 1), depth + 1)?;
                }
                return Ok(());
            }
            _ if attributes.contains_key("MATLAB_object_decode") => None,
            DType::F32 => Some(Number::F32),
            DType::F64 => Some(Number::F64),
            DType::I8 => Some(Number::I8),
            DType::I16 => Some(Number::I16),
            DType::I32 => Some(Number::I32),
            DType::I64 => Some(Number::I64),
            DType::U8 => Some(Number::U8),
            DType::U16 => Some(Number::U16),
            DType::U32 => Some(Number::U32),
            DType::U64 => Some(Number::U64),
            _ => None,
        };
        let Some(number) = number else {
            return self
                .variables
                .add(path, Content::Unreadable, self.allowance);
        };
        let counts = self.reserve(dataset, number.size() as u64)?;
        let bytes = dataset.read_raw().map_err(unreadable)?;
        let is_big_endian = matches!(
            dataset.datatype().map_err(unreadable)?,
            Datatype::FixedPoint {
                byte_order: DatatypeByteOrder::BigEndian,
                ..
            } | Datatype::FloatingPoint {
                byte_order: DatatypeByteOrder::BigEndian,
                ..
            }
        );
        let content = if class(&attributes) == Some("char") {
            let rows = counts.first().copied().unwrap_or(1);
            self.allowance.take(text_bytes(bytes.len(), rows))?;
            let letters: Vec<char> = Cursor {
                rest: &bytes,
                is_big_endian,
            }
            .numbers(number)
            .map(letter)
            .collect();
            Content::Texts(rows_of_letters(&letters, rows))
        } else {
            let shape =
                column_major(counts, number.size()).filter(|(_, size)| *size == bytes.len());
            let (sides, _) = shape.ok_or_else(|| unreadable(format!("{path} is not whole")))?;
            Content::Numbers(Array {
                sides,
                number,
                is_big_endian,
                bytes: Rc::new(bytes),
                offset: 0,
            })
        };
        self.variables.add(path, content, self.allowance)
    }

    fn follow(&mut self, references: &Dataset) -> Result<Vec<Object>> {
        self.reserve(references, OBJECT_BYTES)?;
        references.dereference().map_err(unreadable)
    }

    /// Counts a dataset against the allowance, and gives its sides in MATLAB's order.
    fn reserve(&mut self, dataset: &Dataset, value_bytes: u64) -> Result<Vec<usize>> {
        let shape = dataset.shape().map_err(unreadable)?;
        let chunk = dataset
            .chunk_shape()
            .map_err(unreadable)?
            .unwrap_or_default();
        let size = |sides: &[u64]| {
            sides
                .iter()
                .fold(value_bytes, |size, side| size.saturating_mul(*side))
        };
        // The reader holds the unpacked chunks and the whole array at once.
        self.allowance
            .take(size(&shape).max(size(&chunk)).saturating_mul(2))?;
        Ok(shape.iter().rev().map(|side| *side as usize).collect())
    }
}
