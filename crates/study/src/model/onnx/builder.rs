//! Writing an ONNX graph as a sequence of operations on rows.

use super::messages::{Attribute, FLOAT, Graph, INT64, Node, Tensor, ValueInfo};
use gripwork_learn::Matrix;

/// The domain of the operators for classical machine learning.
pub const ML_DOMAIN: &str = "ai.onnx.ml";

/// A tensor in the graph.
#[derive(Clone, Copy, Debug)]
pub struct Value(usize);

pub struct Builder {
    graph: Graph,
    names: Vec<String>,
}

impl Builder {
    pub fn with_input(name: &str, width: usize) -> (Self, Value) {
        let input = vec![ValueInfo::rows_of(name, width)];
        let graph = Graph {
            name: "gripwork".into(),
            input,
            ..Graph::default()
        };
        (
            Self {
                graph,
                names: vec![name.into()],
            },
            Value(0),
        )
    }

    /// The result of the last operation becomes the output.
    pub fn finish(mut self, name: &str, width: usize) -> Graph {
        if let Some(last) = self.graph.node.last_mut() {
            last.output = vec![name.into()];
        }
        self.graph.output.push(ValueInfo::rows_of(name, width));
        self.graph
    }

    pub fn apply(&mut self, operator: &str, inputs: &[Value]) -> Value {
        self.apply_with("", operator, inputs, Vec::new())
    }

    pub fn apply_with(
        &mut self,
        domain: &str,
        operator: &str,
        inputs: &[Value],
        attribute: Vec<Attribute>,
    ) -> Value {
        let (value, output) = self.new_value(operator);
        let input = inputs
            .iter()
            .map(|input| self.names[input.0].clone())
            .collect();
        self.graph.node.push(Node {
            input,
            output: vec![output],
            op_type: operator.into(),
            attribute,
            domain: domain.into(),
        });
        value
    }

    /// An operator of two tensors, whose second is one number a column, or one for all.
    pub fn with_row(&mut self, operator: &str, x: Value, row: &[f32]) -> Value {
        let row = self.floats(&[row.len()], row.to_vec());
        self.apply(operator, &[x, row])
    }

    /// The dot product of each row of `x` with each row of `matrix`.
    pub fn dots(&mut self, x: Value, matrix: &Matrix) -> Value {
        let transposed = matrix.view().t().iter().copied().collect();
        let transposed = self.floats(&[matrix.width(), matrix.row_count()], transposed);
        self.apply("MatMul", &[x, transposed])
    }

    /// One column, with the sum of each row.
    pub fn sum_rows(&mut self, x: Value, width: usize) -> Value {
        self.dots(x, &Matrix::from_fn(1, width, |_, _| 1.0))
    }

    /// For each group of columns, a column with their least value.
    pub fn least_of_groups(&mut self, x: Value, groups: &[Vec<usize>]) -> Value {
        // Repeating its members fills a short group up without changing its least value.
        let longest = groups.iter().map(Vec::len).max().unwrap_or(0);
        let members = groups
            .iter()
            .flat_map(|group| group.iter().cycle().take(longest));
        let int64_data = members.map(|&column| column as i64).collect();
        let members = self.constant(
            &[groups.len(), longest],
            Tensor {
                data_type: INT64,
                int64_data,
                ..Tensor::default()
            },
        );
        let grouped = self.apply_with(
            "",
            "Gather",
            &[x, members],
            vec![Attribute::of_int("axis", 1)],
        );
        let along_groups = vec![
            Attribute::of_indices("axes", [2]),
            Attribute::of_int("keepdims", 0),
        ];
        self.apply_with("", "ReduceMin", &[grouped], along_groups)
    }

    /// The mean of the rows of `table` that stand for the `count` least columns of `x`.
    pub fn mean_of_least(&mut self, x: Value, count: usize, table: &Matrix) -> Value {
        let count = Tensor {
            data_type: INT64,
            int64_data: vec![count as i64],
            ..Tensor::default()
        };
        let count = self.constant(&[1], count);
        self.apply_with(
            "",
            "TopK",
            &[x, count],
            vec![Attribute::of_int("largest", 0)],
        );
        let (columns, name) = self.new_value("Columns");
        if let Some(top) = self.graph.node.last_mut() {
            top.output.push(name);
        }
        let table = self.floats(&[table.row_count(), table.width()], table.values().to_vec());
        let rows = self.apply("Gather", &[table, columns]);
        let along_columns = vec![
            Attribute::of_indices("axes", [1]),
            Attribute::of_int("keepdims", 0),
        ];
        self.apply_with("", "ReduceMean", &[rows], along_columns)
    }

    fn floats(&mut self, shape: &[usize], float_data: Vec<f32>) -> Value {
        self.constant(
            shape,
            Tensor {
                data_type: FLOAT,
                float_data,
                ..Tensor::default()
            },
        )
    }

    fn constant(&mut self, shape: &[usize], tensor: Tensor) -> Value {
        let (value, name) = self.new_value("Constant");
        let dims = shape.iter().map(|&length| length as i64).collect();
        self.graph.initializer.push(Tensor {
            name,
            dims,
            ..tensor
        });
        value
    }

    fn new_value(&mut self, origin: &str) -> (Value, String) {
        let index = self.names.len();
        self.names
            .push(format!("{}_{index}", origin.to_lowercase()));
        (Value(index), self.names[index].clone())
    }
}
