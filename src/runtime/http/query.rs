//! What a request asks of a history.

use crate::input::quoted;
use crate::report::Calendar;
use crate::store::history::Cursor;
use crate::types::events::Period;

const USUAL_LIMIT: usize = 200;
const MAX_LIMIT: usize = 1000;

#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub period: Period,
    pub after: Option<Cursor>,
    pub limit: usize,
    /// Only the hub has more than one.
    pub node: Option<String>,
}

impl Query {
    /// An empty value is as good as none. The error is a line for the client.
    pub fn parse(text: Option<&str>, calendar: &Calendar) -> Result<Self, String> {
        let mut query = Self { period: Period::ALWAYS, after: None, limit: USUAL_LIMIT, node: None };
        for (key, value) in
            form_urlencoded::parse(text.unwrap_or_default().as_bytes()).filter(|pair| !pair.1.is_empty())
        {
            let wrong = |advice: &str| format!("{} is {}; {advice}\n", quoted(&key), quoted(&value));
            // The plus of an offset is seldom escaped, and then comes as a space.
            let time = || match value.rsplit_once(' ').filter(|(before, _)| before.contains(':')) {
                Some((before, offset)) => calendar.parse(&format!("{before}+{offset}")).map_err(wrong),
                None => calendar.parse(&value).map_err(wrong),
            };
            match &*key {
                "since" => query.period.since = time()?,
                "until" => query.period.until = time()?,
                "after" => {
                    query.after =
                        Some(Cursor::parse(&value).ok_or_else(|| wrong("give an earlier page's next"))?)
                }
                "limit" => {
                    let limit = value.parse::<usize>().ok().filter(|&limit| limit > 0);
                    query.limit = limit.ok_or_else(|| wrong("give a whole number from 1"))?.min(MAX_LIMIT);
                }
                "node" => query.node = Some(value.into()),
                _ => return Err(wrong("there are since, until, limit, after and, on a hub, node")),
            }
        }
        Ok(query)
    }
}
