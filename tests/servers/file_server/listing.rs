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

#[test]
fn numbers_in_names_go_by_their_value() {
    let site = Site::start(&[]);
    let huge = format!("file1{}", "0".repeat(40));
    let names = [
        "9", "10", "file", "file0", "file02", "file2", "File3", "file10", &huge, "v1.9", "v1.10",
    ];
    for name in names {
        site.write(format!("d/{name}"), "");
    }
    assert_eq!(links(site.get("/d/").text())[1..], names);
    site.stop();
}

#[test]
fn one_order_runs_through_all_pages() {
    let site = Site::start(&[]);
    let folders = (0..1002).map(|number| format!("z{number}/"));
    let names: Vec<_> = folders
        .chain((0..1002).map(|it| format!("a{it}")))
        .collect();
    for name in &names {
        match name.ends_with('/') {
            true => std::fs::create_dir_all(site.path("many").join(name)).unwrap(),
            false => site.write(format!("many/{name}"), ""),
        }
    }
    let (mut listed, mut query) = (Vec::new(), Some(String::new()));
    while let Some(page) = query.map(|query| site.get(&format!("/many/{query}"))) {
        listed.extend(links(page.text())[1..].iter().map(|link| link.to_string()));
        assert!(listed.len() <= names.len());
        let next = page.text().split_once("rel=\"next\" href=\"");
        query = next.map(|(_, rest)| rest.split_once('"').unwrap().0.to_owned());
    }
    assert!(
        listed == names,
        "{:?}",
        listed.iter().zip(&names).find(|(a, b)| a != b)
    );
    site.stop();
}
