//! "Same state, same answer", against a hash map.

use polyrun_benches::answers::{JUDGES, QUESTIONS, answers, assert_sees_a_fault, by_hand};

use crate::Target::AtMost;
use crate::{Suite, time};

const BY_HAND: &str = "answers/a hash map";

pub(crate) fn typed(suite: &mut Suite) {
    let answers = answers();
    assert_sees_a_fault(by_hand, &answers);
    suite.measure(BY_HAND, QUESTIONS, || time(|| by_hand(&answers)));

    for (way, judge) in JUDGES {
        let name = format!("answers/{way}");
        assert_sees_a_fault(judge, &answers);
        suite.measure(&name, QUESTIONS, || time(|| judge(&answers)));
        suite.compare(&name, BY_HAND, AtMost(5.0));
    }
}
