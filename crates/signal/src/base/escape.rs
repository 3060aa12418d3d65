//! Keeps users' text as text in HTML, CSV and file names.

/// Safe in HTML and SVG, between tags and in quoted attributes.
pub fn html(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// One CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe.
pub fn csv_cell(text: &str) -> String {
    let is_formula =
        text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    let guard = if is_formula { "'" } else { "" };
    if text.contains([',', ';', '"', '\t', '\n', '\r']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// One file or folder name that is valid on every system and cannot leave its folder.
pub fn file_name(text: &str) -> String {
    const MAX_LETTERS: usize = 60;
    let safe = |letter: char| {
        if letter.is_alphanumeric() || "-_".contains(letter) {
            letter
        } else {
            '_'
        }
    };
    let name: String = text.trim().chars().take(MAX_LETTERS).map(safe).collect();
    let upper = name.to_ascii_uppercase();
    let is_windows_device = match upper.strip_prefix("COM").or(upper.strip_prefix("LPT")) {
        Some(number) => number.len() == 1 && number.parse::<u8>().is_ok(),
        None => ["CON", "PRN", "AUX", "NUL"].contains(&upper.as_str()),
    };
    if name.is_empty() || is_windows_device {
        name + "_"
    } else {
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_stays_text() {
        assert_eq!(
            html("<script a=\"&\">"),
            "&lt;script a=&quot;&amp;&quot;&gt;"
        );
    }

    #[test]
    fn formulas_stay_text_and_numbers_stay_numbers() {
        assert_eq!(csv_cell("=1+1"), "'=1+1");
        assert_eq!(csv_cell("=a,\"b\""), "\"'=a,\"\"b\"\"\"");
        assert_eq!(csv_cell("-1"), "-1");
        assert_eq!(csv_cell("握る"), "握る");
    }

    #[test]
    fn file_names_stay_in_their_folder() {
        assert_eq!(file_name("../a/b"), "___a_b");
        assert_eq!(file_name("com3"), "com3_");
        assert_eq!(file_name(" "), "_");
    }
}
