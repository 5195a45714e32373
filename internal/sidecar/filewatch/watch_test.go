package filewatch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

const original = "one\ntwo\nthree\n"

// folder is a watched folder. Its events are "loaded: <all text>" and "refused: <why>".
type folder struct {
	*testing.T
	dir    string
	events chan string
	// duringLoad and duringList run within each load and each poll, if set.
	duringLoad, duringList func()
	patience               time.Duration
}

func watch(t *testing.T, prepare func(*folder)) *folder {
	t.Helper()
	t.Parallel()
	f := &folder{T: t, dir: t.TempDir(), events: make(chan string, 100)}
	prepare(f)
	w := &Watcher{patience: cmp.Or(f.patience, time.Minute), Refused: func(err error) { f.events <- "refused: " + err.Error() }}
	w.List = func() ([]string, error) {
		if f.duringList != nil {
			f.duringList()
		}
		return filepath.Glob(f.path("*.yaml"))
	}
	w.Load = func(files iter.Seq2[string, []byte]) error {
		if f.duringLoad != nil {
			f.duringLoad()
		}
		var text string
		for _, data := range files {
			text += string(data)
		}
		if strings.Contains(text, "broken") {
			return errors.New("it is broken")
		}
		f.events <- "loaded: " + text
		return nil
	}
	f.must(w.Start(t.Context()))
	f.next("loaded: " + original)
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan bool)
	go func() { w.Run(ctx); close(done) }()
	t.Cleanup(func() { cancel(); <-done })
	return f
}

func oneFile(f *folder) { f.write("a.yaml", original) }

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *folder) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *folder) write(name, text string) {
	f.Helper()
	f.must(os.MkdirAll(filepath.Dir(f.path(name)), 0o700))
	f.must(os.WriteFile(f.path(name), []byte(text), 0o600))
}

// next checks the next event: a load by its whole text, a refusal by a part.
func (f *folder) next(want string) {
	f.Helper()
	select {
	case got := <-f.events:
		why, refusal := strings.CutPrefix(want, "refused: ")
		if got != want && (!refusal || !strings.HasPrefix(got, "refused: ") || !strings.Contains(got, why)) {
			f.Fatalf("got %q, want %q", got, want)
		}
	case <-time.After(30 * time.Second):
		f.Fatalf("no event; want %q", want)
	}
}

func TestEditsAdditionsAndRemovalsAreTaken(t *testing.T) {
	f := watch(t, oneFile)
	f.write("b.yaml", "four\n")
	f.next("loaded: " + original + "four\n")
	f.write("a.yaml", "one\ntwo\n")
	f.next("loaded: one\ntwo\nfour\n")
	f.must(os.Remove(f.path("a.yaml")))
	f.next("loaded: four\n")
}

func TestAnEditorsSaveNeverShowsTheGap(t *testing.T) {
	f := watch(t, oneFile)
	f.must(os.Rename(f.path("a.yaml"), f.path("a.yaml~")))
	time.Sleep(2 * settle)
	f.write("a.yaml", "new\n")
	f.next("loaded: new\n")
}

func TestASwappedLinkIsSeenThoughSizeAndTimeAreEqual(t *testing.T) {
	f := watch(t, func(f *folder) {
		for version, text := range map[string]string{"v1": original, "v2": strings.ToUpper(original)} {
			f.write(version+"/a", text)
			f.must(os.Chtimes(f.path(version+"/a"), time.Unix(1, 0), time.Unix(1, 0)))
		}
		f.must(os.Symlink("v1", f.path("..data")))
		f.must(os.Symlink("..data/a", f.path("a.yaml")))
	})
	f.must(os.Symlink("v2", f.path("..next")))
	f.must(os.Rename(f.path("..next"), f.path("..data")))
	f.next("loaded: " + strings.ToUpper(original))
}

func TestUnfinishedFilesAreRefusedOnceUntilMended(t *testing.T) {
	for text, why := range map[string]string{
		"":                 "a.yaml: the file is now empty",
		"\xef\xbb\xbf\r\n": "a.yaml: the file is now empty",
		"one\ntw":          "a.yaml: the file looks half-written",
		"broken\n":         "it is broken",
	} {
		t.Run(why, func(t *testing.T) {
			f := watch(t, oneFile)
			f.write("a.yaml", text)
			f.next("refused: " + why)
			time.Sleep(3 * pollEvery)
			f.write("a.yaml", "# nothing, on purpose\n")
			f.next("loaded: # nothing, on purpose\n")
		})
	}
}

func TestAFileIsNotReadWhileItIsOpenForWriting(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells who has a file open")
	}
	f := watch(t, oneFile)
	file, err := os.Create(f.path("a.yaml"))
	f.must(err)
	_, err = file.WriteString("a valid first half\n")
	f.must(err)
	f.next("refused: open for writing")
	f.must(file.Close())
	f.next("loaded: a valid first half\n")
}

func TestDeletingALastLineThatHasNoLineBreakIsAnEdit(t *testing.T) {
	for name, versions := range map[string][2]string{
		"LF":                {"users:\n- alice\n- bob", "users:\n- alice"},
		"CRLF":              {"users:\r\n- alice\r\n- bob", "users:\r\n- alice"},
		"UTF-16":            {"a\x00\n\x00b\x00", "a\x00"},
		"indentation stays": {"users:\n  - alice\n  - bob", "users:\n  - alice\n  "},
	} {
		t.Run(name, func(t *testing.T) {
			f := watch(t, oneFile)
			for _, text := range versions {
				f.write("a.yaml", text)
				f.next("loaded: " + text)
			}
		})
	}
}

// replace writes a file at once, as a careful job does.
func (f *folder) replace(name, text string) {
	f.write("next", text)
	f.must(os.Rename(f.path("next"), f.path(name)))
}

func TestAFileThatIsRewrittenUnchangedHoldsNothingUp(t *testing.T) {
	f := watch(t, func(f *folder) {
		oneFile(f)
		f.duringList = func() { f.replace("job.yaml", "") }
		f.duringLoad = f.duringList
	})
	f.write("a.yaml", "one\n")
	f.next("loaded: one\n")
}

func TestAChangeDuringALoadIsLoadedNext(t *testing.T) {
	var loads int
	f := watch(t, func(f *folder) {
		oneFile(f)
		f.duringLoad = func() {
			if loads++; loads == 2 {
				f.write("a.yaml", "third\n")
			}
		}
	})
	f.write("a.yaml", "second\n")
	f.next("loaded: second\n")
	f.next("loaded: third\n")
}

func TestFilesThatNeverRestAreReported(t *testing.T) {
	var restless atomic.Bool
	f := watch(t, func(f *folder) {
		oneFile(f)
		f.patience = 2 * time.Second
		f.duringList = func() {
			if restless.Load() {
				f.replace("a.yaml", fmt.Sprintln(time.Now().UnixNano()))
			} else {
				f.replace("a.yaml", original)
			}
		}
	})
	restless.Store(true)
	f.next("refused: keep changing")
	restless.Store(false)
	f.next("loaded: " + original)
}

func TestAStalledFileSystemIsReported(t *testing.T) {
	var stall sync.Mutex
	f := watch(t, func(f *folder) {
		oneFile(f)
		f.patience = time.Second
		f.duringList = func() { stall.Lock(); defer stall.Unlock() }
	})
	stall.Lock()
	f.next("refused: stalled")
	stall.Unlock()
	f.next("loaded: " + original)
}

func TestAnEditThatKeepsSizeAndTimeIsSeen(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux's change time is read")
	}
	backdate := func(f *folder) { f.must(os.Chtimes(f.path("a.yaml"), time.Unix(1, 0), time.Unix(1, 0))) }
	f := watch(t, func(f *folder) { oneFile(f); backdate(f) })
	time.Sleep(timestampGranularity + 3*pollEvery)
	f.write("a.yaml", strings.ToUpper(original))
	backdate(f)
	f.next("loaded: " + strings.ToUpper(original))
}
