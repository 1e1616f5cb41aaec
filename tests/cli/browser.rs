//! Headless Chromium, driven through the DevTools protocol on a pipe.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::support::{Sandbox, needs_program};

const NAMES: [&str; 3] = ["chromium", "chromium-browser", "google-chrome"];
const FLAGS: &str = "--headless --remote-debugging-pipe --user-data-dir=profile --disable-gpu --disable-quic \
    --no-first-run --disable-background-networking --disable-component-update --disable-sync \
    --disable-dev-shm-usage --no-proxy-server --host-resolver-rules='MAP * ~NOTFOUND'";

pub struct Browser {
    process: Child,
    replies: BufReader<ChildStdout>,
    session: Option<Value>,
    calls: u64,
    events: Vec<Value>,
}

impl Browser {
    /// Opens a file of the sandbox. `None` if the test is skipped.
    pub fn open(sandbox: &Sandbox, page: &str) -> Option<Browser> {
        let works =
            |name: &&str| Command::new(name).arg("--version").output().is_ok_and(|out| out.status.success());
        let name = NAMES.into_iter().find(works).unwrap_or(NAMES[0]);
        if !needs_program(name) {
            return None;
        }
        // Chromium's own sandbox refuses to start as root.
        let as_root = if sandbox.root().metadata().unwrap().uid() == 0 { "--no-sandbox" } else { "" };
        let line = format!("exec {name} {FLAGS} {as_root} 3<&0 4>&1 </dev/null >browser.log 2>&1");
        let mut command = sandbox.command("sh", &["-c", &line]);
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(process.stdout.take().unwrap());
        let mut browser = Browser { process, replies, session: None, calls: 0, events: Vec::new() };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attached =
            browser.call("Target.attachToTarget", json!({"targetId": target["targetId"], "flatten": true}));
        browser.session = Some(attached["sessionId"].clone());
        for domain in ["Page", "Runtime", "Network", "Log"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.events.clear();
        browser.call("Page.navigate", json!({"url": format!("file://{}", sandbox.path(page).display())}));
        while browser.count("Page.loadEventFired") == 0 {
            browser.receive();
        }
        Some(browser)
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut message = json!({"id": self.calls, "method": method, "params": params});
        if let Some(session) = &self.session {
            message["sessionId"] = session.clone();
        }
        self.process.stdin.as_ref().unwrap().write_all(format!("{message}\0").as_bytes()).unwrap();
        loop {
            let reply = self.receive();
            if reply["id"] == self.calls {
                assert!(reply["error"].is_null(), "{method}: {reply}");
                return reply["result"].clone();
            }
        }
    }

    /// Evaluates after the page has handled its pending events.
    pub fn eval(&mut self, expression: &str) -> Value {
        let later = format!(
            "new Promise(requestAnimationFrame).then(() => new Promise(setTimeout)).then(() => {expression})"
        );
        let reply = self.call(
            "Runtime.evaluate",
            json!({"expression": later, "awaitPromise": true, "returnByValue": true}),
        );
        assert!(reply["exceptionDetails"].is_null(), "{expression}: {reply}");
        reply["result"]["value"].clone()
    }

    pub fn press(&mut self, key: &str, code: u32) {
        for kind in ["rawKeyDown", "keyUp"] {
            self.call(
                "Input.dispatchKeyEvent",
                json!({"type": kind, "key": key, "windowsVirtualKeyCode": code}),
            );
        }
    }

    /// How often the page has raised this event.
    pub fn count(&self, event: &str) -> usize {
        self.events.iter().filter(|raised| raised["method"] == event).count()
    }

    fn receive(&mut self) -> Value {
        let mut bytes = Vec::new();
        self.replies.read_until(0, &mut bytes).unwrap();
        assert_eq!(bytes.pop(), Some(0), "the browser has ended");
        let message: Value = serde_json::from_slice(&bytes).unwrap();
        self.events.push(message.clone());
        message
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // It closes, with its helpers, when its pipe does.
        drop(self.process.stdin.take());
        let _ = self.process.wait();
    }
}
