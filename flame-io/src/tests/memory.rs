use std::path::Path;

use crate::memory::linux_available;

fn available(files: &[(&str, &str)]) -> Option<f64> {
    linux_available(&|path| {
        let file = files.iter().find(|(name, _)| Path::new(name) == path);
        file.map(|(_, text)| (*text).to_owned())
    })
}

#[test]
fn the_tightest_limit_counts() {
    let machine = ("/proc/meminfo", "MemTotal: 9 kB\nMemAvailable:  8 kB\n");
    assert_eq!(available(&[]), None);
    assert_eq!(available(&[machine]), Some(8192.0));
    let nested = [
        machine,
        ("/proc/self/cgroup", "0::/job/step\n"),
        ("/sys/fs/cgroup/job/step/memory.max", "max\n"),
        ("/sys/fs/cgroup/job/memory.max", "5000\n"),
        ("/sys/fs/cgroup/job/memory.stat", "anon 1000\nfile 3000\n"),
    ];
    assert_eq!(available(&nested), Some(4000.0));
    let version_1 = [
        machine,
        ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "700\n"),
        (
            "/sys/fs/cgroup/memory/memory.stat",
            "rss 1\ntotal_rss 200\n",
        ),
    ];
    assert_eq!(available(&version_1), Some(500.0));
}
