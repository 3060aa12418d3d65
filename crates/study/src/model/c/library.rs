//! The C functions that models draw on. An export holds only those that it calls.

/// In each file an empty line ends a function, and a function comes after those that it calls.
const FILES: [&str; 7] = [
    include_str!("templates/common.c"),
    include_str!("templates/filters.c"),
    include_str!("templates/time_features.c"),
    include_str!("templates/spectral_features.c"),
    include_str!("templates/spatial_features.c"),
    include_str!("templates/deciders.c"),
    include_str!("templates/regressors.c"),
];

/// Each function's name, and its text with its comment.
fn functions() -> impl DoubleEndedIterator<Item = (&'static str, &'static str)> {
    let texts = FILES
        .iter()
        .flat_map(|file| file.trim().split("\n\n").collect::<Vec<_>>());
    texts.filter_map(|text| {
        let head = text.lines().find(|line| line.starts_with("static "))?;
        Some((words(head.split_once('(')?.0).last()?, text))
    })
}

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
}

/// The words outside comments.
fn identifiers(code: &str) -> impl Iterator<Item = &str> {
    let uncommented = code
        .split("/*")
        .map(|piece| piece.split_once("*/").map_or(piece, |(_, after)| after));
    uncommented.flat_map(words)
}

pub fn has(function: &str) -> bool {
    functions().any(|(name, _)| name == function)
}

/// The functions that `code` calls, directly or not. Any other would be a warning to the compiler.
pub fn needed_by(code: &str) -> String {
    let mut mentioned: Vec<&str> = identifiers(code).collect();
    let mut needed = Vec::new();
    for (name, text) in functions().rev() {
        if mentioned.contains(&name) {
            mentioned.extend(identifiers(text));
            needed.push(text);
        }
    }
    needed.reverse();
    needed.join("\n\n") + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_called_functions_are_kept_with_callees_first() {
        let kept = needed_by("/* not softmax */ unit_radial(x);");
        let heads: Vec<_> = kept
            .lines()
            .filter(|line| line.starts_with("static"))
            .collect();
        assert_eq!(
            heads,
            [
                "static float squared(float x) {",
                "static float unit_radial(float x) {"
            ]
        );
    }
}
