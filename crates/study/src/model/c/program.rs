//! The parts of the C source that differ from model to model.

use super::constants::Constants;

#[derive(Default)]
pub struct Program {
    pub constants: Constants,
    /// The statements of `extract_features` and of `classify`.
    pub extract: Vec<String>,
    pub classify: Vec<String>,
    /// The lengths of the state's `work` and `filters`.
    pub work_values: usize,
    pub filter_values: usize,
}

impl Program {
    /// The stages run one after another, so they share their working memory.
    pub fn reserve_work(&mut self, values: usize) {
        self.work_values = self.work_values.max(values);
    }
}
