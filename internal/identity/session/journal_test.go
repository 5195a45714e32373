package session

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"
)

var noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

func open(t *testing.T, dir string) *Memory {
	t.Helper()
	m, err := OpenMemory(dir, noon)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func hasEnded(t *testing.T, m *Memory, s Session) bool {
	return errors.Is(m.Check(t.Context(), s.Handle()), ErrEnded)
}

func TestEndingsOutlastARestartAndACompaction(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "state")
	old, ended, live := New(1, noon.Add(-20*time.Hour)), New(1, noon.Add(-time.Hour)), New(1, noon.Add(-2*time.Hour))
	m := open(t, dir)
	m.journal.limit = 2
	for _, s := range []Session{old, ended} {
		if err := m.End(t.Context(), noon.Add(-12*time.Hour), s.Ending()); err != nil {
			t.Fatal(err)
		}
	}
	m = open(t, dir)
	if !hasEnded(t, m, old) || !hasEnded(t, m, ended) || hasEnded(t, m, live) || m.Endings.Has(old.ID) {
		t.Errorf("after the restart: %v", m.Endings.All())
	}
}

// The format of the file must stay readable.
func TestJournalAsItIsStored(t *testing.T) {
	dir := t.TempDir()
	const stored = "01000000000000000000000000000000 1893495600000\n"
	listed, other := Session{ID: ID{1}, Started: 1893495600000}, Session{ID: ID{2}, Started: 1893495600000}
	for text, damaged := range map[string]bool{stored: false, stored + "0200": true, "\x00\x00\n" + stored: true} {
		if err := os.WriteFile(filepath.Join(dir, JournalFile), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := OpenMemory(dir, noon); (err != nil) != damaged {
			t.Errorf("%q: %v", text, err)
		}
		if m := open(t, dir); !hasEnded(t, m, listed) || hasEnded(t, m, other) != damaged || hasEnded(t, m, New(1, noon.Add(time.Second))) {
			t.Errorf("%q gives %v", text, m.Endings.All())
		}
	}
}

func TestLogoutThatCannotBeWrittenStillHoldsHere(t *testing.T) {
	dir := t.TempDir()
	m, s := open(t, dir), New(1, noon)
	if err := os.Mkdir(filepath.Join(dir, JournalFile), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := m.End(t.Context(), time.Time{}, s.Ending()); err == nil || !hasEnded(t, m, s) {
		t.Errorf("the error is %v", err)
	}
}
