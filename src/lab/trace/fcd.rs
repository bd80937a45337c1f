//! SUMO's floating car data.

use anyhow::{Context, Result, anyhow, bail};
use quick_xml::events::{BytesStart, Event};

use super::row::Row;
use crate::input::{Stream, quoted};
use crate::model::RoadUser;

/// SUMO's default vehicle. The output does not give a size unless it was added afterwards.
const LENGTH_M: f64 = 5.0;

pub fn scan(text: Stream, mut each: impl FnMut(&str, Row) -> Result<()>) -> Result<()> {
    let mut reader = quick_xml::Reader::from_reader(LineCounter { text, line: 1 });
    let (mut buffer, mut time_s) = (Vec::new(), None);
    loop {
        buffer.clear();
        let step = match reader.read_event_into(&mut buffer) {
            Ok(Event::Eof) => return Ok(()),
            // SUMO writes its own options in the first comment.
            Ok(Event::Comment(options)) if options.contains("fcd-output.geo value=\"true\"") => {
                Err(anyhow!("positions are in degrees; run SUMO without --fcd-output.geo"))
            }
            Ok(Event::Start(element) | Event::Empty(element)) => match (element.name().0, time_s) {
                ("timestep", _) => required(&element, "time").map(|time| time_s = Some(time)),
                ("vehicle" | "person", Some(time_s)) => {
                    vehicle(&element, time_s).and_then(|(id, row)| each(&id, row))
                }
                ("vehicle", None) => Err(anyhow!("a vehicle outside any timestep; give SUMO's --fcd-output")),
                _ => Ok(()),
            },
            Ok(_) => Ok(()),
            Err(error) => Err(error.into()),
        };
        step.with_context(|| format!("line {}", reader.get_ref().line))?;
    }
}

fn vehicle(element: &BytesStart, time_s: f64) -> Result<(String, Row)> {
    let id = element.try_get_attribute("id")?.context("a vehicle has no id")?.value.into_owned();
    let road_user = if element.name().0 == "person" { RoadUser::Pedestrian } else { RoadUser::Unknown };
    let usual_length = if road_user.is_person() { road_user.usual_size().y.into() } else { LENGTH_M };
    let (heading_deg, length) =
        (number(element, "angle")?, number(element, "length")?.unwrap_or(usual_length));
    // SUMO gives the middle of the front bumper.
    let (east, north) = heading_deg.map_or((0.0, 0.0), |heading| heading.to_radians().sin_cos());
    let single = |value: Option<f64>| value.map(|value| value.clamp(-1e6, 1e6) as f32);
    let row = Row {
        time_s,
        road_user,
        x: required(element, "x")? - east * length / 2.0,
        y: required(element, "y")? - north * length / 2.0,
        speed: single(number(element, "speed")?),
        heading_deg: single(heading_deg),
        length: single(Some(length)),
        width: single(number(element, "width")?),
    };
    Ok((id, row))
}

fn number(element: &BytesStart, name: &str) -> Result<Option<f64>> {
    let Some(attribute) = element.try_get_attribute(name)? else { return Ok(None) };
    match attribute.value.trim().parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(Some(number)),
        _ => bail!("{name} is {}, which is not a plain number", quoted(&attribute.value)),
    }
}

fn required(element: &BytesStart, name: &str) -> Result<f64> {
    number(element, name)?.with_context(|| format!("a {} has no {name}", element.name().0))
}

struct LineCounter {
    text: Stream,
    line: usize,
}

impl std::io::Read for LineCounter {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.text.read(buffer)
    }
}

impl std::io::BufRead for LineCounter {
    fn fill_buf(&mut self) -> std::io::Result<&[u8]> {
        self.text.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        let consumed = self.text.fill_buf().unwrap_or_default().iter().take(count);
        self.line += consumed.filter(|&&byte| byte == b'\n').count();
        self.text.consume(count);
    }
}
