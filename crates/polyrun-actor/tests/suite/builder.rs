//! Systems that are built without text.

use polyrun_actor::{Actors, Behaviour, Ilts, SystemBuilder};
use polyrun_testkit::limits;

use crate::rules::actors;

#[test]
fn a_built_system_has_the_traces_of_its_text() {
    let answer = Behaviour::send("j", "ans", Behaviour::again("L"));
    let server = Behaviour::rec("L", Behaviour::receive([("req", answer)]));
    let builder = SystemBuilder::new(Actors::actor("i", server))
        .observer("j")
        .input("i", "req", 2);

    let built = builder
        .build(&limits())
        .unwrap()
        .traces(5, &limits())
        .unwrap();
    let parsed =
        actors("observers j; inputs i?req * 2; system i[rec L. receive { req -> j!ans. L }];");
    assert_eq!(built, parsed.traces(5, &limits()).unwrap());
    assert_eq!(built.len(), 8);
}
