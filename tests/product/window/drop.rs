//! Dropping a file on the window as a file manager does, by the XDND protocol.

use std::path::Path;

use x11rb::CURRENT_TIME;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ClientMessageEvent, ConnectionExt as _, EventMask, PropMode, SELECTION_NOTIFY_EVENT, SelectionNotifyEvent,
    WindowClass,
};
use x11rb::wrapper::ConnectionExt as _;

use super::desktop::Desktop;

const VERSION: u32 = 5;

pub fn drop_file(desktop: &Desktop, path: &Path) {
    let (x11, screen) = x11rb::connect(Some(&desktop.display)).unwrap();
    let (source, target): (u32, u32) = (x11.generate_id().unwrap(), desktop.window.parse().unwrap());
    let root = x11.setup().roots[screen].root;
    x11.create_window(0, source, root, -9, -9, 1, 1, 0, WindowClass::INPUT_ONLY, 0, &Default::default()).unwrap();
    let atom = |name: &str| x11.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
    let send = |name: &str, words: [u32; 5]| {
        x11.send_event(false, target, EventMask::NO_EVENT, ClientMessageEvent::new(32, target, atom(name), words))
            .unwrap();
        x11.flush().unwrap();
    };
    x11.set_selection_owner(source, atom("XdndSelection"), CURRENT_TIME).unwrap();
    send("XdndEnter", [source, VERSION << 24, atom("text/uri-list"), 0, 0]);
    send("XdndPosition", [source, 0, 400 << 16 | 300, CURRENT_TIME, atom("XdndActionCopy")]);
    loop {
        match x11.wait_for_event().unwrap() {
            Event::SelectionRequest(asked) => {
                let list = format!("file://{}\r\n", path.display());
                x11.change_property8(PropMode::REPLACE, asked.requestor, asked.property, asked.target, list.as_bytes())
                    .unwrap();
                let answer = SelectionNotifyEvent {
                    response_type: SELECTION_NOTIFY_EVENT,
                    sequence: 0,
                    time: asked.time,
                    requestor: asked.requestor,
                    selection: asked.selection,
                    target: asked.target,
                    property: asked.property,
                };
                x11.send_event(false, asked.requestor, EventMask::NO_EVENT, answer).unwrap();
                send("XdndDrop", [source, 0, CURRENT_TIME, 0, 0]);
            }
            Event::ClientMessage(message) if message.type_ == atom("XdndFinished") => return,
            _ => {}
        }
    }
}
