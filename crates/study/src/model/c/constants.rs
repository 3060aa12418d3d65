//! Writing numbers and text as C.

use std::fmt::Debug;

const VALUES_PER_LINE: usize = 8;

/// Macros and constant arrays, and the flash that they take.
#[derive(Default)]
pub struct Constants {
    pub text: String,
    pub bytes: usize,
}

impl Constants {
    pub fn define(&mut self, name: &str, value: impl ToString) {
        self.text += &format!("#define {name} {}\n", value.to_string());
    }

    /// A macro that the compiler's command line can replace.
    pub fn define_default(&mut self, name: &str, value: impl ToString) {
        self.text += &format!("#ifndef {name}\n");
        self.define(name, value);
        self.text += "#endif\n";
    }

    /// A macro that initialises an array of strings.
    pub fn define_texts(&mut self, name: &str, texts: impl IntoIterator<Item = impl AsRef<str>>) {
        let literals: Vec<_> = texts
            .into_iter()
            .map(|text| string_literal(text.as_ref()))
            .collect();
        self.define(name, format!("{{{}}}", literals.join(", ")));
    }

    pub fn floats(&mut self, name: &str, values: impl IntoIterator<Item = f32>) {
        self.array(
            "float",
            4,
            name,
            values.into_iter().map(float_literal).collect(),
        );
    }

    pub fn doubles(&mut self, name: &str, values: impl IntoIterator<Item = f64>) {
        self.array(
            "double",
            8,
            name,
            values.into_iter().map(shortest).collect(),
        );
    }

    pub fn indices(&mut self, name: &str, values: impl IntoIterator<Item = usize>) {
        self.integers(name, values.into_iter().map(|value| value as i32).collect());
    }

    /// As `short` where they fit. Where they do not, the model is too large for a 16-bit `int` too.
    pub fn integers(&mut self, name: &str, values: Vec<i32>) {
        let is_short = values.iter().all(|&value| i16::try_from(value).is_ok());
        let (element, size) = if is_short { ("short", 2) } else { ("int", 4) };
        self.array(
            element,
            size,
            name,
            values.iter().map(i32::to_string).collect(),
        );
    }

    fn array(
        &mut self,
        element: &str,
        element_bytes: usize,
        name: &str,
        mut literals: Vec<String>,
    ) {
        if literals.is_empty() {
            // C has no empty arrays, but a tree can be without a split.
            literals.push("0".into());
        }
        self.bytes += element_bytes * literals.len();
        self.text += &format!(
            "\nstatic const ROM {element} {name}[{}] = {{\n",
            literals.len()
        );
        for line in literals.chunks(VALUES_PER_LINE) {
            self.text += &format!("    {},\n", line.join(", "));
        }
        self.text += "};\n";
    }
}

/// The fewest digits that give the same number, always with a point or an exponent.
pub fn shortest(value: impl Debug) -> String {
    format!("{value:?}")
}

pub fn float_literal(value: f32) -> String {
    shortest(value) + "f"
}

/// Every byte that could end the string, or start a comment, an escape or a trigraph, is in octal.
fn string_literal(text: &str) -> String {
    let escaped = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b" _-.,:()".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("\\{byte:03o}")
        }
    };
    format!("\"{}\"", String::from_iter(text.bytes().map(escaped)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_cannot_leave_its_string() {
        assert_eq!(
            string_literal("a\"*/\\\n??/é1"),
            r#""a\042\052\057\134\012\077\077\057\303\2511""#
        );
    }

    #[test]
    fn whole_and_tiny_floats_are_still_floats() {
        assert_eq!([1.0, -1e-30].map(float_literal), ["1.0f", "-1e-30f"]);
    }
}
