//! Models as ONNX and as C.
