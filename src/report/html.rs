//! What every page is made of.

/// Text that is safe in HTML and SVG.
pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A page that needs no other file. `title` and `subtitle` are text, and `body` is HTML.
pub fn page(title: &str, subtitle: &str, body: &str) -> String {
    let (title, subtitle, style) = (escaped(title), escaped(subtitle), include_str!("page.css"));
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<link rel=\"icon\" href=\"data:,\">\n<style>\n{style}</style>\n\
         <header><p class=brand>fogwarn</p><h1>{title}</h1><p>{subtitle}</p></header>\n<main>\n{body}\n</main>\n</html>\n"
    )
}

/// `lead` is text, and `body` is HTML.
pub fn section(heading: &str, lead: &str, body: &str) -> String {
    format!("<section><h2>{}</h2><p class=lead>{}</p>\n{body}</section>\n", escaped(heading), escaped(lead))
}

/// The cells are text.
pub fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    html_table(header, rows.map(|row| row.iter().map(|cell| escaped(cell)).collect()))
}

/// The cells are HTML.
pub fn html_table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let header: String = header.iter().map(|name| format!("<th>{}</th>", escaped(name))).collect();
    let cells = |row: Vec<String>| row.iter().map(|cell| format!("<td>{cell}</td>")).collect::<String>();
    let rows: String = rows.map(|row| format!("<tr>{}</tr>\n", cells(row))).collect();
    format!("<div class=scroll><table><tr>{header}</tr>\n{rows}</table></div>")
}

/// Each is a figure, and what it is.
pub fn tiles(tiles: &[(String, &str)]) -> String {
    let tile = |(figure, name): &(String, &str)| {
        format!("<div><dt>{}</dt><dd>{}</dd></div>", escaped(name), escaped(figure))
    };
    format!("<dl class=tiles>{}</dl>\n", tiles.iter().map(tile).collect::<String>())
}

/// With commas between the thousands.
pub fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// `count` for each `per` of `total`, or a dash if there is no total.
pub fn rate(count: u64, total: u64, per: f64) -> String {
    match count as f64 * per / total as f64 {
        _ if total == 0 => "–".into(),
        rate @ 10.0.. => format!("{rate:.0}"),
        rate @ (0.0 | 1.0..) => format!("{rate:.1}"),
        rate => format!("{rate:.2}"),
    }
}

pub fn percent(count: u64, total: u64) -> String {
    if total == 0 { "–".into() } else { format!("{:.0}%", 100.0 * count as f64 / total as f64) }
}
