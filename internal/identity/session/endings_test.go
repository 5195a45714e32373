package session

import (
	"testing"
	"time"
)

func TestNoEndedSessionIsForgotten(t *testing.T) {
	var endings Endings
	var ended []Session
	start := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	for i := range MaxEndings + 10 {
		s := New(0, start.Add(time.Duration(i)*time.Second))
		endings.Add(s.Ending())
		ended = append(ended, s)
	}
	if len(endings.until) > MaxEndings {
		t.Errorf("%d endings are held", len(endings.until))
	}
	endings.Prune(start.Add((MaxEndings - 100) * time.Second))
	for i, s := range ended {
		if !endings.Cover(s.Handle()) {
			t.Fatalf("session %d came back", i)
		}
	}
	if recent := New(0, start.Add(MaxEndings*time.Second)); endings.Cover(recent.Handle()) {
		t.Error("a recent session was ended with the others")
	}
}
