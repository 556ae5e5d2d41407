//! The page for a folder.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::Site;

fn links(page: &str) -> Vec<&str> {
    let rests = page.split("<a href=\"").skip(1);
    rests.map(|rest| rest.split_once('"').unwrap().0).collect()
}

#[test]
fn folders_come_first_and_then_names_in_any_case() {
    let site = Site::start(&[]);
    for name in ["d/B", "d/a", "d/z/file"] {
        site.write(name, [0; 1536]);
    }
    let reply = site.get("/d/");
    assert_eq!(reply.field("content-type"), "text/html; charset=utf-8");
    assert_eq!(links(reply.text()), ["../", "z/", "a", "B"]);
    assert!(reply.text().contains("1.5 KiB"));
    assert_eq!(links(site.get("/").text()), ["d/", "hello.txt", "huge"]);
    site.stop();
}

#[test]
fn any_name_stays_text_and_its_link_leads_to_it() {
    let site = Site::start(&[]);
    let mut names: Vec<Vec<u8>> = vec![
        (1..=255).filter(|&byte| byte != b'/').collect(),
        "<script>alert(1)<".into(),
        "\"><img src=x>".into(),
        "javascript:alert(1)".into(),
        "100% &amp; a+b?#".into(),
        "日本語".into(),
    ];
    for name in &names {
        site.write(Path::new("<i>").join(OsStr::from_bytes(name)), name);
    }
    let reply = site.get("/%3Ci%3E/");
    let page = reply.text();
    for markup in ["<i>", "<script", "<img", "href=\"javascript:"] {
        assert!(!page.contains(markup), "{markup}");
    }
    assert!(page.contains(">100% &amp;amp; a+b?#<") && page.contains(">日本語<"));
    let fetch = |link| site.get(&format!("/%3Ci%3E/{link}")).body;
    let mut fetched: Vec<_> = links(page)[1..].iter().map(fetch).collect();
    fetched.sort();
    names.sort();
    assert_eq!(fetched, names);
    site.stop();
}

#[test]
fn a_large_folder_comes_in_pages() {
    let site = Site::start(&[]);
    let names: Vec<_> = (0..1005).map(|number| format!("{number:04}")).collect();
    for name in &names {
        site.write(format!("many/{name}"), "");
    }
    let (first, second) = (site.get("/many/"), site.get("/many/?after=0999"));
    assert!(first.text().contains("rel=\"next\" href=\"?after=0999\""));
    assert_eq!(links(first.text())[1..], names[..1000]);
    assert!(!second.text().contains("rel=\"next\""));
    assert_eq!(links(second.text())[1..], names[1000..]);
    site.stop();
}
