//! Describes, a fact to a line, all that the binary offers to other programs.

mod commands;
mod printed;
mod served;
mod wire;

use std::collections::BTreeSet;

use serde_json::Value;

use crate::common::{fogwarn, json_lines, project_file, succeed};

pub fn all() -> BTreeSet<String> {
    [commands::all(), printed::all(), served::all(), wire::all()].into_iter().flatten().collect()
}

fn output(args: &[&str]) -> Vec<u8> {
    succeed(fogwarn().current_dir(project_file("")).args(args)).stdout
}

/// The path and the type of each value in some JSON.
fn fields(path: &str, value: &Value) -> Vec<String> {
    let kind = match value {
        Value::Object(map) => {
            return map.iter().flat_map(|(key, value)| fields(&format!("{path}.{key}"), value)).collect();
        }
        Value::Array(list) => {
            return list.iter().flat_map(|value| fields(&format!("{path}[]"), value)).collect();
        }
        Value::Null => return Vec::new(),
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
    };
    vec![format!("field {path} is a {kind}")]
}

fn printed(command: &str, lines: &[u8]) -> Vec<String> {
    json_lines(lines).iter().flat_map(|line| fields(command, line)).collect()
}
