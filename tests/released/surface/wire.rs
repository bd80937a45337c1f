//! The protobuf schemas.

use crate::common::project_file;

pub fn all() -> Vec<String> {
    ["fogwarn.proto", "fleet.proto"].map(schema).concat()
}

fn schema(file: &str) -> Vec<String> {
    let schema = protox::compile([file], [project_file("proto/fogwarn/v1")]).unwrap().file.remove(0);
    let package = schema.package();
    let mut facts = Vec::new();
    for message in &schema.message_type {
        for field in &message.field {
            let presence = if field.proto3_optional() { "optional" } else { field.label().as_str_name() };
            let kind = field.type_name.as_deref().unwrap_or(field.r#type().as_str_name());
            facts.push(format!(
                "wire {package}.{}.{} = {}, {presence} {kind}",
                message.name(),
                field.name(),
                field.number()
            ));
        }
    }
    for kind in &schema.enum_type {
        facts.extend(
            kind.value
                .iter()
                .map(|value| format!("wire {package}.{}.{} = {}", kind.name(), value.name(), value.number())),
        );
    }
    facts
}
