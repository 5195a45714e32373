package filewatch

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"
)

// timestampGranularity is that of the coarsest file systems. A file that was
// read this soon after a write may change again and keep its timestamps.
const timestampGranularity = 2 * time.Second

var errOpen = errors.New("another program has it open for writing; it is read once that closes it")

// file is a file's content, and how the file looked just before it was read.
type file struct {
	data []byte
	info fs.FileInfo
	// settled says that any later write will show in info.
	settled bool
}

// snapshot holds all files as one poll read them, or why it could not.
type snapshot struct {
	names []string
	files map[string]file
	err   error
}

// takeSnapshot reads the listed files, symbolic links followed. It reuses the
// content of those that have not been touched since previous.
func takeSnapshot(list func() ([]string, error), previous snapshot) snapshot {
	names, err := list()
	if err != nil {
		return snapshot{err: err}
	}
	files := make(map[string]file, len(names))
	for _, name := range names {
		if files[name], err = readFile(name, previous.files[name]); err != nil {
			return snapshot{err: err}
		}
	}
	return snapshot{names: names, files: files}
}

func readFile(name string, known file) (file, error) {
	info, err := os.Stat(name)
	switch {
	case err != nil:
		return file{}, err
	case known.settled && untouched(known.info, info):
		return known, nil
	case !info.Mode().IsRegular():
		if null, err := os.Stat(os.DevNull); err == nil && os.SameFile(info, null) {
			return file{}, nil
		}
		return file{}, fmt.Errorf("%s is not a regular file, so it cannot be watched; move it out of the folder", name)
	}
	settled := time.Since(changeTime(info)).Abs() > timestampGranularity
	opened, err := os.Open(name) //nolint:gosec // Reading the user's files is the point.
	if err != nil {
		return file{}, err
	}
	defer opened.Close()
	if hasWriter(opened) {
		return file{}, fmt.Errorf("%s: %w", name, errOpen)
	}
	data, err := io.ReadAll(opened)
	if bytes.Equal(data, known.data) {
		data = known.data // One copy serves every snapshot.
	}
	return file{data: data, info: info, settled: settled}, err
}

func untouched(a, b fs.FileInfo) bool {
	return os.SameFile(a, b) && a.Size() == b.Size() && a.Mode() == b.Mode() &&
		a.ModTime().Equal(b.ModTime()) && changeTime(a).Equal(changeTime(b))
}

// all yields each file's name and content, in the order listed.
func (s snapshot) all(yield func(string, []byte) bool) {
	for _, name := range s.names {
		if !yield(name, s.files[name].data) {
			return
		}
	}
}

// equal compares content, so that a file which is rewritten unchanged is no change.
func (s snapshot) equal(other snapshot) bool {
	if s.err != nil || other.err != nil {
		return s.err != nil && other.err != nil && s.err.Error() == other.err.Error()
	}
	return slices.Equal(s.names, other.names) && !slices.ContainsFunc(s.names, func(name string) bool {
		return !bytes.Equal(s.files[name].data, other.files[name].data)
	})
}

// shrankSince reports whether a file of the earlier snapshot is now shorter or gone.
func (s snapshot) shrankSince(earlier snapshot) bool {
	for name, old := range earlier.files {
		if now, ok := s.files[name]; !ok || len(now.data) < len(old.data) {
			return true
		}
	}
	return false
}

// checkFinished fails if a file looks half-written beside its version in the earlier snapshot.
func (s snapshot) checkFinished(earlier snapshot) error {
	for name, data := range s.all {
		old := earlier.files[name].data
		if blank(data) && !blank(old) {
			return fmt.Errorf("%s: the file is now empty; to remove its resources, delete it or leave a comment in it", name)
		}
		if lost, isPrefix := bytes.CutPrefix(old, data); isPrefix && !blank(lost) && !cutBetweenLines(data, lost) {
			return fmt.Errorf("%s: the file looks half-written: it is cut off in the middle of a line; if that is meant, end it with a line break", name)
		}
	}
	return s.err
}

// cutBetweenLines reports whether only white space stands between the cut and a
// line break. The zero bytes are those of UTF-16.
func cutBetweenLines(kept, lost []byte) bool {
	const space = " \t\r\x00"
	return bytes.HasSuffix(bytes.TrimRight(kept, space), []byte("\n")) || bytes.HasPrefix(bytes.TrimLeft(lost, space), []byte("\n"))
}

// blank is true of white space and byte order marks, in UTF-8 or UTF-16.
func blank(data []byte) bool {
	return !slices.ContainsFunc(data, func(b byte) bool {
		return bytes.IndexByte([]byte(" \t\r\n\x00\xef\xbb\xbf\xfe\xff"), b) < 0
	})
}
