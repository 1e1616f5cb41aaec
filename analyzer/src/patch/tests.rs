use std::fs;
use std::path::Path;

use super::*;

pub(super) fn change(folder: &Path, name: &str, before: &[u8], after: &[u8]) -> FileChange {
    fs::write(folder.join(name), before).unwrap();
    FileChange { path: folder.join(name), relative: name.into(), before: before.into(), after: after.into() }
}

#[test]
fn a_text_patch_marks_a_missing_final_newline() {
    let folder = tempfile::tempdir().unwrap();
    let changes = [change(folder.path(), "A b.cs", b"a\r\nb", b"a\r\nc")];
    let expected = "diff --git a/A b.cs b/A b.cs\n--- a/A b.cs\t\n+++ b/A b.cs\t\n@@ -1,2 +1,2 @@\n a\r\n\
                    -b\n\\ No newline at end of file\n+c\n\\ No newline at end of file\n";
    assert_eq!(Patch::new(folder.path(), &changes).to_text(), expected);
}

#[test]
fn nothing_is_written_if_one_file_has_changed_since_it_was_read() {
    let folder = tempfile::tempdir().unwrap();
    let changes = ["A.cs", "B.cs"].map(|name| change(folder.path(), name, b"old", b"new"));
    fs::write(&changes[1].path, "edited").unwrap();
    let error = write_in_place(&changes).unwrap_err().to_string();
    assert!(error.contains("B.cs: has changed since it was read"), "{error}");
    assert_eq!(changes.map(|change| fs::read_to_string(change.path).unwrap()), ["old", "edited"]);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}
