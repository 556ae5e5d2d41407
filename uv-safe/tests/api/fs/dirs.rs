use uv_safe::fs::{self, Dir, DirEntry, FileType};

use super::*;

fn read_dir(form: Form, path: &Path) -> Result<Vec<DirEntry>> {
    call!(form, read_dir | read_dir_async | read_dir_blocking(path))
}

fn open_dir(form: Form, path: &Path) -> Result<Dir> {
    call!(form, open_dir | open_dir_async | open_dir_blocking(path))
}

fn next_entries(form: Form, mut dir: Dir) -> (Vec<DirEntry>, Dir) {
    let (entries, dir) = match form {
        Form::Callback => called_back(|lp, done| {
            fs::next_entries(lp, dir, move |entries, dir| {
                done.set(Some(Ok((entries, dir))))
            })?;
            Ok(())
        })
        .unwrap(),
        Form::Future => awaited(|lp| fs::next_entries_async(lp, dir)),
        Form::Blocking => (fs::next_entries_blocking(&mut dir), dir),
    };
    (entries.unwrap(), dir)
}

#[test]
fn directories_are_made_and_removed() {
    each_form(|form, dir| {
        let (outer, inner) = (dir.join("outer"), dir.join("outer/inner"));
        let remove = |path: &Path| {
            call!(
                form,
                remove_dir | remove_dir_async | remove_dir_blocking(path)
            )
        };
        let mode = |path: &Path| path.metadata().unwrap().permissions();
        call!(
            form,
            create_dir | create_dir_async | create_dir_blocking(&outer)
        )
        .unwrap();
        std::fs::create_dir(dir.join("by std")).unwrap();
        assert_eq!(mode(&outer), mode(&dir.join("by std")));
        let private = with_mode(0o500);
        call!(
            form,
            create_dir_with | create_dir_with_async | create_dir_with_blocking(&inner, private)
        )
        .unwrap();
        #[cfg(unix)]
        assert_mode(&inner, 0o500);
        assert_eq!(code(remove(&outer)), ErrorCode::ENOTEMPTY);
        remove(&inner).unwrap();
        remove(&outer).unwrap();
        assert!(!outer.exists());
    });
}

#[test]
fn a_temp_dir_gets_a_new_name() {
    each_form(|form, dir| {
        let create = |template: &str| {
            let template = dir.join(template);
            call!(
                form,
                create_temp_dir | create_temp_dir_async | create_temp_dir_blocking(template)
            )
        };
        let path = create("dir-XXXXXX").unwrap();
        assert_eq!((path.parent(), path.is_dir()), (Some(dir), true));
        assert_ne!(create("dir-XXXXXX").unwrap(), path);
        assert_eq!(code(create("dir")), ErrorCode::EINVAL);
    });
}

#[test]
fn read_dir_lists_names_in_order_with_their_types() {
    each_form(|form, dir| {
        assert_eq!(read_dir(form, dir).unwrap(), []);
        let odd = odd_name();
        std::fs::write(dir.join(odd), "").unwrap();
        std::fs::create_dir(dir.join("b")).unwrap();
        #[cfg(unix)]
        std::os::unix::fs::symlink("b", dir.join("a")).unwrap();
        let entries = read_dir(form, dir).unwrap();
        let found = entries
            .iter()
            .map(|entry| (entry.file_name(), entry.file_type()));
        let expected = [
            #[cfg(unix)]
            ("a".as_ref(), FileType::Symlink),
            ("b".as_ref(), FileType::Dir),
            (odd, FileType::File),
        ];
        assert_eq!(Vec::from_iter(found), expected);
        assert_eq!(code(read_dir(form, &dir.join(odd))), ErrorCode::ENOTDIR);
    });
}

#[test]
fn an_open_directory_gives_each_entry_once_in_batches() {
    each_form(|form, path| {
        let names = Vec::from_iter((0..300).map(|index| format!("{index:03}")));
        names.iter().for_each(|name| drop(made(path, name, "")));
        let (mut dir, mut batches) = (open_dir(form, path).unwrap(), Vec::new());
        while batches
            .last()
            .is_none_or(|batch: &Vec<_>| !batch.is_empty())
        {
            let (batch, same) = next_entries(form, dir);
            batches.push(batch);
            dir = same;
        }
        assert!(batches.len() > 2);
        let mut found = Vec::from_iter(batches.into_iter().flatten().map(DirEntry::into_file_name));
        found.sort();
        assert_eq!(found, Vec::from_iter(names.iter().map(OsStr::new)));

        // Windows may let go at the last entry.
        assert!(cfg!(windows) || descriptors_on(path) == 1);
        call!(form, close_dir | close_dir_async | close_dir_blocking(dir)).unwrap();
        assert_eq!(descriptors_on(path), 0);
        assert_eq!(code(open_dir(form, &path.join("none"))), ErrorCode::ENOENT);
    });
}

#[test]
fn a_directory_can_be_dropped_in_its_callback() {
    in_dir(|path| {
        made(path, "file", "");
        let dir = fs::open_dir_blocking(path).unwrap();
        let entries = called_back(|lp, done| {
            fs::next_entries(lp, dir, move |entries, dir| {
                drop(dir);
                done.set(Some(entries));
            })?;
            Ok(())
        });
        assert_eq!(entries.unwrap()[0].file_name(), "file");
        assert_eq!(descriptors_on(path), 0);
    });
}

#[test]
fn a_closed_loop_hands_a_directory_back_or_closes_it() {
    in_dir(|path| {
        made(path, "file", "");
        let (lp, dir) = (Loop::new().unwrap(), fs::open_dir_blocking(path).unwrap());
        let gone = lp.to_ref();
        lp.close().unwrap();
        let refused = fs::next_entries(&gone, dir, |_, _| unreachable!()).unwrap_err();
        let (entries, dir) = next_entries(Form::Blocking, refused.into_buffer());
        assert_eq!(entries.len(), 1);
        assert!(fs::close_dir(&gone, dir, |_| unreachable!()).is_err());
        assert_eq!(descriptors_on(path), 0);
    });
}
