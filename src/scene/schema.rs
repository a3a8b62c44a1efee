//! A JSON Schema for scene files, from the declarations of the parameters.

use serde_json::{Map, Value as Json, json};

use super::change::Pace;
use super::{Groups, Section, Table, groups_of_kind};
use crate::base::param::{Form, Parameter, Parameters, Value};
use crate::scenery::{Design, SceneryKind};

pub(crate) fn schema() -> Json {
    let mut properties = Map::new();
    properties.insert("format".into(), json!({ "description": "The version of the scene format.", "const": 1 }));
    for (name, section) in Section::all() {
        let own = match section {
            Section::Single(only) => table(only),
            Section::Named(_) => json!({ "type": "object", "additionalProperties": table(section.example()) }),
            Section::Listed(_) => json!({ "type": "array", "items": table(section.example()) }),
            Section::Scenery(kind) => scenery(kind),
        };
        properties.insert(name.into(), own);
    }
    let mut change = json!({
        "type": "object",
        "additionalProperties": false,
        "required": ["at", "key", "value"],
        "properties": {
            "at": { "description": "When it happens, in seconds.", "type": "number", "minimum": 0 },
            "key": { "description": "A live key, such as body.ball.stiffness.", "type": "string" },
            "value": { "description": "Its new value." },
        },
    });
    for (parameter, default) in Pace::default().values() {
        change["properties"][parameter.key] = key(parameter, &default);
    }
    properties.insert("change".into(), json!({ "type": "array", "items": change }));
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Squishbox scene",
        "type": "object",
        "additionalProperties": false,
        "properties": properties,
    })
}

/// All of a kind, by name.
fn scenery(kind: SceneryKind) -> Json {
    let (whole, mut own) = (kind.site(""), Json::Null);
    for site in Design::new(&whole).sites() {
        if site.group.starts_with("parts.") && own["properties"]["parts"].is_null() {
            own["properties"]["parts"] = json!({ "type": "object", "additionalProperties": false });
        }
        let place = site.group.split_terminator('.').fold(&mut own, |outer, name| &mut outer["properties"][name]);
        *place = table(Table::Scenery(site.clone()));
    }
    if kind == SceneryKind::Bridge {
        own["properties"]["sections"] =
            json!({ "type": "array", "items": table(Table::Scenery(whole.within("sections.0"))) });
    }
    json!({ "type": "object", "additionalProperties": own })
}

fn table(kind: Table) -> Json {
    let Groups { fixed, live } = groups_of_kind(&kind);
    let keys = fixed.into_iter().chain(live).flat_map(|group| group.values());
    let properties: Map<_, _> =
        keys.map(|(parameter, default)| (parameter.key.into(), key(parameter, &default))).collect();
    json!({ "type": "object", "additionalProperties": false, "properties": properties })
}

fn key(parameter: &Parameter, default: &Value) -> Json {
    let [least, most] = parameter.scale.allowed;
    let ranged = |kind: &str, least: f64, most: f64| json!({ "type": kind, "minimum": least, "maximum": most });
    let tuple =
        |item: Json, count: u32| json!({ "type": "array", "items": item, "minItems": count, "maxItems": count });
    let list = |item: Json| json!({ "type": "array", "items": item });
    let number = || ranged("number", least, most);
    let mut forms = match parameter.form {
        Form::Word => vec![],
        Form::Flag => vec![json!({ "type": "boolean" })],
        Form::Number => vec![number()],
        Form::Count => vec![ranged("integer", least, most)],
        Form::Vector => vec![tuple(number(), 3)],
        Form::Counts => vec![tuple(ranged("integer", least, most), 3)],
        Form::Extent => vec![number(), tuple(ranged("number", 0.0, most), 3)],
        Form::Pair | Form::Range => vec![tuple(number(), 2)],
        Form::Plan => vec![number(), tuple(number(), 2)],
        Form::Pairs => vec![list(tuple(number(), 2))],
        Form::Points => vec![list(tuple(number(), 3))],
        Form::Indices => vec![list(ranged("integer", 0.0, u32::MAX.into()))],
        Form::Region => vec![tuple(tuple(number(), 3), 2), list(tuple(tuple(number(), 3), 2))],
        Form::Color => {
            vec![json!({ "type": "string", "pattern": "^#[0-9a-fA-F]{6}$" }), tuple(ranged("number", 0.0, 1.0), 3)]
        }
        Form::Text => vec![json!({ "type": "string" })],
        Form::Texts => vec![json!({ "type": "string" }), list(json!({ "type": "string" }))],
        Form::Sides => vec![tuple(number(), 4)],
    };
    forms.extend((!parameter.words.is_empty()).then(|| json!({ "enum": parameter.words })));
    json!({ "description": format!("{} Takes {}.", parameter.help, parameter.accepts()), "default": plain(default), "anyOf": forms })
}

fn plain(value: &Value) -> Json {
    match value {
        Value::Flag(flag) => json!(flag),
        Value::Number(number) if number.fract() == 0.0 => json!(*number as i64),
        Value::Number(number) => json!(number),
        Value::Text(text) => json!(text),
        Value::List(items) => items.iter().map(plain).collect(),
    }
}
