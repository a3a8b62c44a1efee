//! Parameters in a snapshot. They are stored by key, so a key that is added later just takes its default.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serializer};

use super::{Parameters, Value};

pub(crate) fn write<S: Serializer>(group: &dyn Parameters, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(group.values().into_iter().map(|(parameter, value)| (parameter.key, value)))
}

pub(crate) fn read<'de, D: Deserializer<'de>>(group: &mut dyn Parameters, deserializer: D) -> Result<(), D::Error> {
    let entries = Vec::<(String, Value)>::deserialize(deserializer)?;
    entries
        .iter()
        .try_for_each(|(key, value)| super::set(&mut [group], key, value))
        .map_err(|error| D::Error::custom(error.cause()))
}
