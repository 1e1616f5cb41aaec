use serde_json::{Value, json};

use crate::browser::Browser;
use crate::stored::{self, HOSTILE};
use crate::support::Sandbox;

fn tab_to(browser: &mut Browser, selector: &str) {
    for _ in 0..30 {
        browser.press("Tab", 9);
        if browser.eval(&format!("document.activeElement.matches('{selector}')")) == true {
            return;
        }
    }
    panic!("the keyboard does not reach {selector}");
}

fn texts(browser: &mut Browser, selector: &str) -> Value {
    browser.eval(&format!("[...document.querySelectorAll('{selector}')].map(found => found.textContent)"))
}

#[test]
fn the_page_works_by_keyboard_with_a_thousand_variants_and_hostile_names() {
    let sandbox = Sandbox::new(&[
        ("a.json", &stored::run(HOSTILE, 0.8, 1).to_string()),
        ("b.json", &stored::run(HOSTILE, 0.5, 1000).to_string()),
    ]);
    sandbox.asyncify(&["report", "a.json", "b.json", "--out", "page.html"]).succeeds();
    let Some(browser) = &mut Browser::open(&sandbox, "page.html") else { return };

    assert_eq!(texts(browser, "article:not([hidden]) h2"), json!(["Faster: 20% less time"]));
    tab_to(browser, "[href=\"#target-1\"]");
    browser.press("Enter", 13);
    assert_eq!(texts(browser, "article:not([hidden]) h2"), json!(["Faster: 50% less time"]));
    assert_eq!(browser.eval("document.querySelectorAll('#target-1 circle.screened').length"), 1000);
    assert_eq!(texts(browser, "#target-1 .patch .added td:last-child"), json!([HOSTILE]));
    assert_eq!(texts(browser, "#target-1 .timeline .label"), json!([HOSTILE, HOSTILE]));
    assert_eq!(texts(browser, "#target-1 .compare .added"), json!([HOSTILE]));

    // Variants 1 and 2 edit neighbouring lines, so their hunks overlap.
    for _ in ["left", "right"] {
        tab_to(browser, "select");
        (0..2).for_each(|_| browser.press("ArrowDown", 40));
    }
    assert_eq!(
        texts(browser, "#target-1 .compare td:first-child"),
        json!(["line 1", "variant 1", "line 3", "line 4"])
    );
    assert_eq!(
        texts(browser, "#target-1 .compare td:last-child"),
        json!(["line 1", "line 2", "variant 2", "line 4"])
    );
    browser.eval(
        "document.querySelector('[data-rank=\"999\"]').dispatchEvent(new Event('click', {bubbles: true}))",
    );
    assert_eq!(texts(browser, "#target-1 .compare .added"), json!(["line 2", "variant 1000"]));

    let phone = json!({"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": false});
    browser.call("Emulation.setDeviceMetricsOverride", phone);
    assert_eq!(browser.eval("document.documentElement.scrollWidth <= innerWidth"), true);

    let backgrounds = ["light", "dark"].map(|scheme| {
        let media = json!({"features": [{"name": "prefers-color-scheme", "value": scheme}]});
        browser.call("Emulation.setEmulatedMedia", media);
        browser.eval("getComputedStyle(document.body).backgroundColor")
    });
    assert_ne!(backgrounds[0], backgrounds[1]);

    assert_eq!(browser.eval("[window.ran, document.images.length]"), json!([null, 0]));
    assert_eq!(browser.count("Network.requestWillBeSent"), 1, "only the page itself is loaded");
    assert_eq!(browser.count("Runtime.exceptionThrown") + browser.count("Log.entryAdded"), 0);
}
