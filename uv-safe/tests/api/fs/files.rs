use std::io::{IoSlice, IoSliceMut, Read};
#[cfg(unix)]
use std::os::fd::AsRawFd;

use uv_safe::fs;

use super::*;
use crate::system::local_pair;

/// The two ends of a Unix socket, or on Windows of a pipe.
fn stream_pair() -> (impl Read + Send + 'static, StreamEnd) {
    #[cfg(unix)]
    return local_pair();
    #[cfg(windows)]
    std::io::pipe().unwrap()
}

#[cfg(unix)]
type StreamEnd = crate::system::LocalStream;
#[cfg(windows)]
type StreamEnd = std::io::PipeWriter;

fn open(form: Form, path: &Path, options: &OpenOptions) -> Result<File> {
    call!(form, open | open_async | open_blocking(path, options))
}

/// Like `call!`, for a function that takes a buffer and hands it back. The blocking form is given.
macro_rules! transfer {
    ($form:expr, $callback:ident | $future:ident ($file:expr, $buffer:ident, $offset:expr), $blocking:expr) => {
        match $form {
            Form::Callback => called_back(|lp, done| {
                let finish = move |count: Result<usize>, buffer| {
                    done.set(Some(count.map(|count| (count, buffer))));
                };
                fs::$callback(lp, $file, $buffer, $offset, finish)?;
                Ok(())
            }),
            Form::Future => {
                let (count, buffer) = awaited(|lp| fs::$future(lp, $file, $buffer, $offset));
                count.map(|count| (count, buffer))
            }
            Form::Blocking => $blocking.map(|count| (count, $buffer)),
        }
    };
}

fn read(form: Form, file: &File, room: usize, offset: Option<u64>) -> Result<String> {
    let mut buffer = vec![0; room];
    let (count, buffer) = transfer!(
        form,
        read | read_async(file, buffer, offset),
        fs::read_blocking(file, &mut buffer, offset)
    )?;
    Ok(String::from_utf8(buffer[..count].to_vec()).unwrap())
}

fn write(form: Form, file: &File, text: &'static str, offset: Option<u64>) -> Result<usize> {
    let (count, _) = transfer!(
        form,
        write | write_async(file, text, offset),
        fs::write_blocking(file, text.as_bytes(), offset)
    )?;
    Ok(count)
}

fn write_vectored(form: Form, file: &File, texts: Vec<&'static str>) -> usize {
    let slices = Vec::from_iter(texts.iter().map(|text| IoSlice::new(text.as_bytes())));
    let written = transfer!(
        form,
        write_vectored | write_vectored_async(file, texts, None),
        fs::write_vectored_blocking(file, &slices, None)
    );
    written.unwrap().0
}

#[test]
fn open_follows_its_options() {
    each_form(|form, dir| {
        let (path, new) = (dir.join("file"), OpenOptions::new);
        assert_eq!(code(open(form, &path, new().read(true))), ErrorCode::ENOENT);

        let file = open(form, &path, new().write(true).create(true).mode(0o400)).unwrap();
        assert_mode(&path, 0o400);
        std::fs::set_permissions(&path, with_mode(0o600)).unwrap();
        write(form, &file, "one", None).unwrap();
        assert_eq!(code(read(form, &file, 1, Some(0))), ErrorCode::EBADF);

        let taken = open(form, &path, new().write(true).create_new(true));
        assert_eq!(code(taken), ErrorCode::EEXIST);

        let file = open(form, &path, new().append(true)).unwrap();
        write(form, &file, "two", None).unwrap();
        assert_eq!(text(&path), "onetwo");

        let file = open(form, &path, new().read(true).custom_flags(libc::O_RDWR)).unwrap();
        assert_eq!(code(write(form, &file, "x", None)), ErrorCode::EBADF);
        #[cfg(unix)]
        {
            let not_dir = open(
                form,
                &path,
                new().read(true).custom_flags(libc::O_DIRECTORY),
            );
            assert_eq!(code(not_dir), ErrorCode::ENOTDIR);
        }

        open(form, &path, new().write(true).truncate(true)).unwrap();
        assert_eq!(text(&path), "");
    });
}

#[test]
fn contradictory_options_are_refused_and_touch_nothing() {
    each_form(|form, dir| {
        let (path, new) = (made(dir, "file", "kept"), OpenOptions::default);
        for (options, cause) in [
            (&new(), "neither reading nor writing"),
            (new().read(true).truncate(true), "needs `write`"),
            (new().append(true).truncate(true), "contradict"),
        ] {
            let error = open(form, &path, options).unwrap_err();
            assert_eq!(error.code(), ErrorCode::EINVAL);
            assert!(error.to_string().contains(cause), "{error}");
        }
        assert_eq!(text(&path), "kept");
    });
}

#[test]
#[cfg(unix)]
fn an_opened_file_is_closed_on_exec() {
    in_dir(|dir| {
        let file = opened(&made(dir, "file", ""));
        // SAFETY: this only reads the flags of an open descriptor.
        let flags = unsafe { libc::fcntl(file.as_raw_fd(), libc::F_GETFD) };
        assert_eq!(flags, libc::FD_CLOEXEC);
    });
}

#[test]
fn only_transfers_without_an_offset_move_the_position() {
    each_form(|form, dir| {
        let path = made(dir, "file", "0123456789");
        let file = opened(&path);
        assert_eq!(read(form, &file, 3, None).unwrap(), "012");
        assert_eq!(read(form, &file, 9, Some(8)).unwrap(), "89");
        assert_eq!(write(form, &file, "ab", Some(0)).unwrap(), 2);
        assert_eq!(write(form, &file, "cd", None).unwrap(), 2);
        assert_eq!(read(form, &file, 9, None).unwrap(), "56789");
        assert_eq!(read(form, &file, 9, None).unwrap(), "");
        assert_eq!(text(&path), "ab2cd56789");
    });
}

#[test]
fn an_offset_that_c_would_take_for_the_position_is_refused() {
    each_form(|form, dir| {
        let path = made(dir, "file", "kept");
        let (file, offset) = (opened(&path), Some(u64::MAX));
        assert_eq!(code(write(form, &file, "x", offset)), ErrorCode::EINVAL);
        assert_eq!(code(read(form, &file, 1, offset)), ErrorCode::EINVAL);
        assert_eq!(text(&path), "kept");
    });
}

#[test]
fn a_refused_request_hands_its_buffer_back_and_lets_go_of_its_file() {
    in_dir(|dir| {
        let path = made(dir, "file", "");
        let (lp, file) = (Loop::new().unwrap(), opened(&path));
        let gone = lp.to_ref();
        lp.close().unwrap();
        let refused = fs::write(&gone, &file, vec![7], None, |_, _| unreachable!());
        assert_eq!(refused.unwrap_err().into_buffer(), [7]);
        let (count, buffer) = ready(fs::read_async(&gone, &file, [8], None));
        assert_eq!((count.is_err(), buffer), (true, [8]));
        assert!(fs::close(&gone, file, |_| unreachable!()).is_err());
        assert_eq!(descriptors_on(&path), 0);
    });
}

#[test]
fn a_buffer_held_inline_is_filled_where_it_ends_up() {
    in_dir(|dir| {
        let file = opened(&made(dir, "file", "abcd"));
        let (count, buffer) = awaited(|lp| fs::read_async(lp, &file, [0; 4], None));
        assert_eq!((count.unwrap(), &buffer), (4, b"abcd"));
    });
}

#[test]
fn vectored_reads_fill_buffers_in_order() {
    each_form(|form, dir| {
        let file = opened(&made(dir, "file", "-abcdefg"));
        let mut buffers = vec![vec![]; 2000];
        buffers.extend([2, 1, 1, 1, 4].map(|room| vec![b'.'; room]));
        let (count, buffers) = transfer!(
            form,
            read_vectored | read_vectored_async(&file, buffers, Some(1)),
            {
                let slices = buffers.iter_mut().map(|buffer| IoSliceMut::new(buffer));
                fs::read_vectored_blocking(&file, &mut Vec::from_iter(slices), Some(1))
            }
        )
        .unwrap();
        assert_eq!((count, &buffers.concat()[..]), (7, &b"abcdefg.."[..]));
    });
}

#[test]
fn a_vectored_write_gets_past_any_number_of_empty_buffers() {
    each_form(|form, dir| {
        let path = made(dir, "file", "");
        let texts = [vec![""; 2000], vec!["ab"; 1500]].concat();
        assert_eq!(write_vectored(form, &opened(&path), texts), 3000);
        assert_eq!(text(&path), "ab".repeat(1500));
    });
}

#[test]
fn transferring_nothing_succeeds() {
    each_form(|form, dir| {
        let file = opened(&made(dir, "file", "abc"));
        assert_eq!(write_vectored(form, &file, vec![]), 0);
        assert_eq!(write(form, &file, "", None).unwrap(), 0);
        assert_eq!(read(form, &file, 0, None).unwrap(), "");
    });
}

#[test]
fn writing_to_a_pipe_with_no_reader_is_an_error() {
    each_form(|form, _| {
        // Shut down rather than closed: another test's child may hold a copy for a moment.
        let (theirs, ours) = local_pair();
        #[cfg(unix)]
        theirs.shutdown(std::net::Shutdown::Read).unwrap();
        #[cfg(windows)]
        drop(theirs);
        let file = File::from(OwnedFd::from(ours));
        assert_eq!(code(write(form, &file, "x", None)), ErrorCode::EPIPE);
    });
}

#[test]
fn send_file_copies_a_range_to_a_file_or_a_socket() {
    each_form(|form, dir| {
        let from = opened(&made(dir, "from", "0123456789"));
        let send = |to: &File, offset, length| {
            call!(
                form,
                send_file | send_file_async | send_file_blocking(to, &from, offset, length)
            )
        };
        let path = made(dir, "to", "");
        let to = opened(&path);
        assert_eq!(send(&to, 2, 3).unwrap(), 3);
        assert_eq!(send(&to, 8, usize::MAX).unwrap(), 2);
        assert!(send(&to, u64::MAX, 1).is_err());
        assert_eq!(text(&path), "23489");

        let ((mut theirs, ours), mut received) = (stream_pair(), [0; 4]);
        assert_eq!(send(&OwnedFd::from(ours).into(), 1, 4).unwrap(), 4);
        theirs.read_exact(&mut received).unwrap();
        assert_eq!(&received, b"1234");
    });
}

#[test]
fn send_file_refuses_an_offset_in_a_pipe() {
    each_form(|form, dir| {
        let (reader, mut writer) = std::io::pipe().unwrap();
        std::io::Write::write_all(&mut writer, b"abcdef").unwrap();
        let (from, path) = (File::from(OwnedFd::from(reader)), made(dir, "to", ""));
        let to = opened(&path);
        let send = |offset| {
            call!(
                form,
                send_file | send_file_async | send_file_blocking(&to, &from, offset, 3)
            )
        };
        assert_eq!(code(send(3)), ErrorCode::ESPIPE);
        assert_eq!(send(0).unwrap(), 3);
        assert_eq!(text(&path), "abc");
    });
}

#[test]
fn send_file_blames_a_reader_that_leaves_and_not_the_disk() {
    const LENGTH: usize = 4 << 20;
    each_form(|form, dir| {
        let from = opened(&made(dir, "from", &"x".repeat(LENGTH)));
        let (mut theirs, ours) = stream_pair();
        #[cfg(unix)]
        ours.set_nonblocking(true).unwrap();
        let to = File::from(OwnedFd::from(ours));
        let reader = std::thread::spawn(move || {
            theirs.read_exact(&mut [0]).unwrap();
            std::thread::sleep(std::time::Duration::from_millis(50));
        });
        let send = || {
            call!(
                form,
                send_file | send_file_async | send_file_blocking(&to, &from, 0, LENGTH)
            )
        };
        let failure = std::iter::repeat_with(send).find_map(Result::err).unwrap();
        assert!(
            matches!(failure.code(), ErrorCode::EPIPE | ErrorCode::ECONNRESET),
            "{failure}"
        );
        reader.join().unwrap();
    });
}

#[test]
fn set_len_cuts_and_extends() {
    each_form(|form, dir| {
        let path = made(dir, "file", "abcdef");
        let file = opened(&path);
        let set_len = |size| {
            call!(
                form,
                set_len | set_len_async | set_len_blocking(&file, size)
            )
        };
        set_len(2).unwrap();
        set_len(3).unwrap();
        assert!(set_len(u64::MAX).is_err());
        assert_eq!(text(&path), "ab\0");
    });
}

#[test]
fn syncing_works_on_a_file_and_not_on_a_pipe() {
    each_form(|form, dir| {
        let all = |file: &File| call!(form, sync_all | sync_all_async | sync_all_blocking(file));
        let data =
            |file: &File| call!(form, sync_data | sync_data_async | sync_data_blocking(file));
        let file = opened(&made(dir, "file", "abc"));
        all(&file).unwrap();
        data(&file).unwrap();
        // Windows can sync a pipe.
        if cfg!(unix) {
            let pipe = File::from(OwnedFd::from(std::io::pipe().unwrap().1));
            assert_eq!(code(all(&pipe)), ErrorCode::EINVAL);
            assert_eq!(code(data(&pipe)), ErrorCode::EINVAL);
        }
    });
}

#[test]
fn a_shared_file_stays_open_until_its_last_close() {
    each_form(|form, dir| {
        let close = |file: File| call!(form, close | close_async | close_blocking(file));
        let path = made(dir, "file", "abc");
        let file = opened(&path);
        close(file.clone()).unwrap();
        assert_eq!(descriptors_on(&path), 1);
        assert_eq!(read(form, &file, 3, None).unwrap(), "abc");
        close(file).unwrap();
        assert_eq!(descriptors_on(&path), 0);
    });
}

#[test]
fn a_request_lets_go_of_its_file_before_its_callback() {
    in_dir(|dir| {
        let path = made(dir, "file", "");
        let open_in_callback = called_back(|lp, done| {
            let file = opened(&path);
            fs::sync_all(lp, &file, move |result| {
                done.set(Some(result.map(|()| descriptors_on(&path))));
            })
            .map(drop)
        });
        assert_eq!(open_in_callback.unwrap(), 0);
    });
}

#[test]
fn a_file_converts_to_and_from_std_and_crosses_threads() {
    in_dir(|dir| {
        let std_file = std::fs::File::open(made(dir, "file", "abc")).unwrap();
        assert_eq!(fs::file_metadata_blocking(&std_file).unwrap().len(), 3);
        #[cfg(unix)]
        let number = std_file.as_raw_fd();
        let file = File::from(std_file);
        let duplicate = std::thread::scope(|scope| {
            let duplicate = scope.spawn(|| std::fs::File::try_from(file.clone()));
            duplicate.join().unwrap().unwrap()
        });
        #[cfg(unix)]
        assert_ne!(duplicate.as_raw_fd(), number);
        assert_eq!(std::io::read_to_string(duplicate).unwrap(), "abc");
        #[cfg(unix)]
        assert_eq!(OwnedFd::try_from(file).unwrap().as_raw_fd(), number);
    });
}

#[test]
fn what_is_opened_for_a_dropped_future_is_closed() {
    in_dir(|dir| {
        let (mut lp, path) = (Loop::new().unwrap(), made(dir, "file", ""));
        drop(fs::open_async(&lp, &path, OpenOptions::new().read(true)));
        drop(fs::open_dir_async(&lp, dir));
        drop(fs::create_temp_file_async(&lp, dir.join("tXXXXXX")));
        lp.run().unwrap();
        lp.close().unwrap();
        let entries = Vec::from_iter(dir.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        assert_eq!(entries.len(), 2);
        assert!(entries.iter().all(|path| descriptors_on(path) == 0));
        assert_eq!(descriptors_on(dir), 0);
    });
}

#[test]
fn a_panicking_callback_leaves_nothing_open() {
    in_dir(|dir| {
        let mut lp = Loop::new().unwrap();
        fs::open_dir(&lp, dir, |_dir| panic!("in the callback")).unwrap();
        let run = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| lp.run()));
        assert!(run.is_err());
        lp.close().unwrap();
        assert_eq!(descriptors_on(dir), 0);
    });
}
