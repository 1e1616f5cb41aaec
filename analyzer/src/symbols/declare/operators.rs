//! The names that operators have in metadata.

use tree_sitter::Node;

use crate::symbols::Name;
use crate::syntax::{NodeExt, Slot};

pub(super) fn operator_name(declaration: Node, parameters: usize, text: &str) -> Name {
    let checked = if declaration.has_token("checked") { "Checked" } else { "" };
    let Some(operator) = declaration.slot(Slot::Operator) else {
        let word = if declaration.has_token("implicit") { "Implicit" } else { "Explicit" };
        return format!("op_{checked}{word}").into();
    };
    // The `=` of `operator +=` is only in the original text. `operator ++()` assigns, too.
    let assigns = parameters == 0 || text.as_bytes().get(operator.end_byte()) == Some(&b'=');
    let word = match operator.text(text) {
        "+" if parameters == 1 && !assigns => "UnaryPlus",
        "-" if parameters == 1 && !assigns => "UnaryNegation",
        "*" if assigns => "Multiplication",
        "+" => "Addition",
        "-" => "Subtraction",
        "*" => "Multiply",
        "/" => "Division",
        "%" => "Modulus",
        "&" => "BitwiseAnd",
        "|" => "BitwiseOr",
        "^" => "ExclusiveOr",
        "<<" => "LeftShift",
        ">>" => "RightShift",
        ">>>" => "UnsignedRightShift",
        "==" => "Equality",
        "!=" => "Inequality",
        "<" => "LessThan",
        ">" => "GreaterThan",
        "<=" => "LessThanOrEqual",
        ">=" => "GreaterThanOrEqual",
        "!" => "LogicalNot",
        "~" => "OnesComplement",
        "++" => "Increment",
        "--" => "Decrement",
        "true" => "True",
        _ => "False",
    };
    format!("op_{checked}{word}{}", if assigns { "Assignment" } else { "" }).into()
}
