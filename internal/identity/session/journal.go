package session

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

const (
	// JournalFile is the name of the file of endings in a state folder. Each line is a key in hex, a
	// space and a time in Unix milliseconds.
	JournalFile = "ended-sessions"

	// journalTimeout is how long a logout waits for the disk.
	journalTimeout = 3 * time.Second
	// compactAfter is how many lines are added before those that have expired are dropped.
	compactAfter = 10_000
)

// journal keeps a replica's endings in a file, so that they hold after a restart.
type journal struct {
	path string
	// turn is held, by sending to it, while the file is written. It guards lines and limit.
	turn         chan struct{}
	lines, limit int
}

// OpenMemory returns a Memory that keeps its endings in a folder, which it creates when it first needs
// it. If the file there cannot be read, the Memory is still usable, and every session that started
// before now has ended: any of them might have been in the file.
func OpenMemory(dir string, now time.Time) (*Memory, error) {
	m := NewMemory()
	m.journal = &journal{path: filepath.Join(dir, JournalFile), turn: make(chan struct{}, 1), limit: compactAfter}
	var err error
	if m.journal.lines, err = readJournal(m.journal.path, &m.Endings); err != nil {
		m.Endings.Add(Ending{Until: now.UnixMilli()})
		err = errors.Join(err, m.journal.replace(m.Endings.All()))
	}
	return m, err
}

func readJournal(path string, into *Endings) (lines int, err error) {
	data, err := os.ReadFile(path) //nolint:gosec // The path is below --state-dir.
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	for line := range bytes.Lines(data) {
		lines++
		text, whole := strings.CutSuffix(string(line), "\n")
		keyText, untilText, _ := strings.Cut(text, " ")
		key, keyErr := hex.DecodeString(keyText)
		until, untilErr := strconv.ParseInt(untilText, 10, 64)
		if !whole || keyErr != nil || untilErr != nil || len(key) != len(ID{}) {
			return lines, fmt.Errorf("%s:%d: the line is damaged", path, lines)
		}
		into.Add(Ending{Key: ID(key), Until: until})
	}
	return lines, err
}

// add waits until the endings are on disk. If that takes too long it fails, and the writing goes on.
func (j *journal) add(ctx context.Context, tooOld time.Time, endings []Ending) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), journalTimeout)
	defer cancel()
	done := make(chan error, 1)
	select {
	case j.turn <- struct{}{}:
		go func() {
			defer func() { <-j.turn }()
			done <- j.write(tooOld, endings)
		}()
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return fmt.Errorf("writing %s takes longer than %s", j.path, journalTimeout)
	}
}

func (j *journal) write(tooOld time.Time, endings []Ending) error {
	if err := writeEndings(j.path, os.O_APPEND, endings); err != nil {
		return err
	}
	if j.lines += len(endings); j.lines < j.limit {
		return nil
	}
	var kept Endings
	if _, err := readJournal(j.path, &kept); err != nil {
		return err
	}
	kept.Prune(tooOld)
	return j.replace(kept.All())
}

func (j *journal) replace(endings []Ending) error {
	j.lines, j.limit = len(endings), len(endings)+compactAfter
	if err := writeEndings(j.path+".new", os.O_TRUNC, endings); err != nil {
		return err
	}
	return os.Rename(j.path+".new", j.path)
}

func writeEndings(path string, mode int, endings []Ending) error {
	var text []byte
	for _, e := range endings {
		text = fmt.Appendf(text, "%x %d\n", e.Key[:], e.Until)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o600) //nolint:gosec // The path is below --state-dir.
	if err != nil {
		return err
	}
	_, err = file.Write(text)
	return errors.Join(err, file.Sync(), file.Close())
}
