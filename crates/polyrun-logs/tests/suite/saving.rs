//! Files as people save them.

use polyrun_core::Limit;
use polyrun_logs::{Log, LogOptions};
use polyrun_testkit::{formula, limits};

use crate::support::*;

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{text}");
    let texts = [
        text,
        &marked,
        &text.replace('\n', "\r\n"),
        &text.replace('\n', "\r"),
        &text.replace('\n', "\n \n\n"),
        text.trim_end(),
        &text.replace('é', "e\u{301}"),
    ];
    let encoded = [
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        wide(text, u16::to_le_bytes),
        text.chars().map(|c| c as u8).collect(),
    ];
    texts
        .map(|text| text.as_bytes().to_vec())
        .into_iter()
        .chain(encoded)
        .chain([gzipped(marked.as_bytes())])
        .collect()
}

#[test]
fn every_format_reads_alike_however_it_was_saved() {
    let event = |name: &str| {
        format!("<x:event><x:string key=\"concept:name\" value=\"{name}\"/></x:event>\n")
    };
    let trace = |case: &str, events: String| {
        format!("<x:trace>\n{events}<x:string value='{case}' key='concept:name'/></x:trace>\n")
    };
    let xes = format!(
        "<x:log xmlns:x=\"u\">\n{}{}</x:log>\n",
        trace("NA", event("café") + &event("b c")),
        trace("2", event("f(1, 2)"))
    );
    for (name, text, [first, second]) in [
        ("a.runs", "# two runs\ncafé \"b c\"\nf(1, 2)\n", ["", ""]),
        ("a.JSONL", "[\"café\", \"b c\"]\n[\"f(1,2)\"]\n", ["", ""]),
        (
            "a.jsonl",
            "{\"case\":\"NA\",\"action\":\"café\"}\n{\"Case\":2,\"action\":\"f(1,2)\"}\n{\"action\":\"b c\",\"case\":\"NA\"}\n",
            ["NA", "2"],
        ),
        (
            "a.csv",
            "case,action\nNA,café\n2,\"f(1,2)\"\nNA,b c\n",
            ["NA", "2"],
        ),
        (
            "a.csv.gz",
            "Export, May\nsep=;\nx;ACTIVITY ;Case ID;\n;café;NA;\n;;;\n;f(1,2);2;\nx;ACTIVITY;Case ID;\n; \"b c\" ; NA;\n",
            ["NA", "2"],
        ),
        (
            "a.tsv",
            "concept:name\tcase:concept:name\ncafé\tNA\nf(1,2)\t2\nb c\tNA\n",
            ["NA", "2"],
        ),
        ("a.xes", &xes, ["NA", "2"]),
    ] {
        for bytes in saved_forms(text) {
            assert_eq!(
                runs(name, &bytes, LogOptions::new()),
                format!("{first}: [café, \"b c\"] | {second}: [f(1,2)]"),
                "{name}: {bytes:?}"
            );
        }
    }
    assert_eq!(
        runs("a.txt", "ε\n\"ε\" a\n", LogOptions::new()),
        ": [] | : [\"ε\", a]"
    );
    assert_eq!(
        runs(
            "a.runs",
            b"\xe0\xe1",
            LogOptions::new().encoding("windows-1251")
        ),
        ": [аб]"
    );
}

#[test]
fn characters_and_line_ends_survive_the_edge_of_a_buffer() {
    for padding in 65_520..65_540 {
        let text = format!("#{}\r\n€é\r\nb\r\n", "x".repeat(padding));
        let mut log = Log::from_reader(text.as_bytes(), "a.runs", LogOptions::new()).unwrap();
        let found: Vec<_> = log
            .by_ref()
            .map(Result::unwrap)
            .map(|run| (run.actions()[0].to_string(), run.line()))
            .collect();
        assert_eq!(
            (found, log.warnings()),
            (vec![("€é".to_owned(), 2), ("b".to_owned(), 3)], vec![])
        );
    }
}

#[test]
fn specifications_and_models_are_decoded_as_logs_are() {
    let read = |bytes: &[u8], most: u64| {
        polyrun_logs::read_text(bytes, "p.hml", &limits().with(Limit::TextSize, most))
    };
    for bytes in saved_forms("[café]ff\n") {
        assert_eq!(formula(&read(&bytes, 100).unwrap().0), formula("[café]ff"));
    }
    assert!(
        read(b"tt", 2).is_ok()
            && read(b"tt ", 2)
                .unwrap_err()
                .to_string()
                .contains("text-size")
    );
}
