//! From runs to reports and pictures.

use polyrun::model::Ilts;
use polyrun::monitor::monitor_to_dot;
use polyrun::{Action, Options, history_to_dot};
use polyrun_testkit::*;

#[test]
fn the_plain_report_shows_the_prefix_once_and_each_fork() {
    let verifier = verifier(
        "deterministic r, x; property p = [r]([x]([s]ff || [a]ff) || [c]ff); property q = [any*.z]ff;",
        &Options::new(),
    );
    let expected = "\
property p: VIOLATED
  [r]([x]([s]ff || [a]ff) || [c]ff)

  3 runs begin alike:
    r
  and then fork:
    ├─ x
    │  ├─ s   (run 1)
    │  └─ a   (run 2)
    └─ c   (run 4)
  Each is fine alone. Together they show one state from which the system can go all
  these ways, and the property forbids that.
  This assumes that:
    - r, x are deterministic (same state before, same state after)
    - all the runs start in the same state of the same system

property q: inconclusive
  [any*.z]ff

  These runs do not decide it. That is no proof of correctness: other runs may violate
  it.

4 runs, 11 events
warning: property `q` names `z`, which never occurred
";
    assert_eq!(
        feed(verifier, &traces(&["r x s more", "r x a", "r y", "r c"]))
            .report()
            .to_string(),
        expected
    );
}

#[test]
fn users_text_stays_text() {
    let hostile = "</code><script>\"\\&amp;\u{1b}[31m\nend;#";
    let quoted = Action::from(hostile).quoted().to_string();
    let mut verifier = verifier(
        &format!("deterministic any; [{quoted}]([a]ff || [{quoted}]ff)"),
        &Options::new(),
    );
    for last in ["a", hostile] {
        let mut run = verifier
            .start_run()
            .with_origin(polyrun::Origin::new().with_case(hostile));
        run.observe_all([hostile, last]).unwrap();
        run.finish().unwrap();
    }
    let (report, verdict) = (verifier.report(), verifier.verdict());
    let evidence = verdict.evidence().unwrap();
    let html = report.to_html();
    assert!(!html.contains("<script") && html.contains("&lt;script&gt;&quot;\\&amp;amp;"));
    assert_eq!(
        [
            html.matches("<ul").count(),
            html.matches("<details").count()
        ],
        [
            html.matches("</ul>").count(),
            html.matches("</details>").count()
        ]
    );
    let system = lts(1, [(0, hostile, 0)]);
    let pictures = [
        evidence.to_dot(),
        evidence.certificate().derivation().to_dot(),
        history_to_dot(&verifier.history()),
        monitor_to_dot(report.properties()[0].formula(), &limits()).unwrap(),
        system.to_dot(|state| system.describe(&state)),
    ];
    for picture in &pictures {
        assert!(
            picture.contains("&amp;amp;")
                && picture.lines().all(|line| line
                    .replace("\\\\", "")
                    .replace("\\\"", "")
                    .matches('"')
                    .count()
                    % 2
                    == 0),
            "{picture}"
        );
    }
    let mermaid = evidence.to_mermaid();
    assert!(
        !mermaid.contains('<')
            && mermaid
                .lines()
                .filter(|line| line.trim().starts_with("end"))
                .count()
                == 1,
        "{mermaid}"
    );
    assert!(
        pictures
            .into_iter()
            .chain([html, mermaid, report.to_string()])
            .all(|text| !text.contains('\u{1b}'))
    );
}
