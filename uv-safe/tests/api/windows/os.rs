use std::net::Ipv4Addr;
use std::time::Duration;
use std::{env, thread};

use uv_safe::os::{self, ThreadPriority};
use uv_safe::{ErrorCode, fs};

use crate::support::code;

#[test]
fn the_names_are_the_systems() {
    let computer = env::var_os("COMPUTERNAME").unwrap().to_ascii_lowercase();
    let host = os::hostname().unwrap().to_ascii_lowercase();
    assert!(
        host.as_encoded_bytes()
            .starts_with(computer.as_encoded_bytes()),
        "{host:?}"
    );
    assert_eq!(os::uname().unwrap().machine, env::consts::ARCH);
    assert_eq!(
        Some(os::current_user().unwrap().name),
        env::var_os("USERNAME")
    );
}

#[test]
fn there_is_an_uptime_and_no_load() {
    let before = os::uptime().unwrap();
    thread::sleep(Duration::from_millis(50));
    assert!(os::uptime().unwrap() > before);
    assert_eq!(os::load_average(), [0.0; 3]);
}

#[test]
fn each_cpu_is_listed() {
    let cpus = os::cpus().unwrap();
    assert_eq!(
        cpus.len().to_string(),
        env::var("NUMBER_OF_PROCESSORS").unwrap()
    );
    assert!(cpus.iter().all(|cpu| !cpu.model.is_empty()));
}

#[test]
fn memory_figures_fit_each_other() {
    let total = os::total_memory();
    assert!((1..total).contains(&os::free_memory()));
    assert!((1..=total).contains(&os::available_memory()));
    assert!((1 << 16..total).contains(&os::resident_memory().unwrap()));
}

#[test]
fn the_loopback_interface_is_listed() {
    let all = os::interface_addresses().unwrap();
    let loopback = all
        .iter()
        .find(|it| it.addr.ip() == Ipv4Addr::LOCALHOST)
        .unwrap();
    assert!(loopback.is_loopback);
    assert_eq!(loopback.netmask, Ipv4Addr::new(255, 0, 0, 0));
    assert_eq!(os::interface_zone(1).unwrap(), "1");
}

#[test]
fn resource_usage_grows_with_work() {
    for usage in [os::resource_usage, os::thread_resource_usage] {
        let before = usage().unwrap().user_time;
        let has_grown = |_| {
            (0..1_000_000).for_each(|it| _ = std::hint::black_box(it));
            usage().unwrap().user_time > before
        };
        assert!((0..1000).any(has_grown));
    }
}

#[test]
fn a_thread_has_its_own_priority_and_name() {
    let test = || {
        os::set_thread_priority(ThreadPriority::Lowest).unwrap();
        assert_eq!(os::thread_priority().unwrap(), -2);
        os::set_thread_name("é-named").unwrap();
        assert_eq!(os::thread_name().unwrap(), "é-named");
        os::set_thread_name("a\0b").unwrap_err();
    };
    thread::spawn(test).join().unwrap();
}

#[test]
fn a_file_system_has_its_blocks() {
    let stats = fs::file_system_stats_blocking(env::temp_dir()).unwrap();
    assert!(stats.block_size().is_power_of_two());
    assert!(
        stats.available_blocks() <= stats.free_blocks() && stats.free_blocks() <= stats.blocks()
    );
    assert_eq!(
        code(fs::file_system_stats_blocking(r"C:\no\such")),
        ErrorCode::ENOENT
    );
}
