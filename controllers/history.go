package controllers

import (
	"math"
	"slices"

	"github.com/cug-operator/cug/controllers/probe"
	"github.com/cug-operator/cug/internal/bundle"
)

// sequence numbers a leader's publications of a site from 1.
type sequence int

const (
	// unconfirmed comes before everything.
	unconfirmed sequence = -1
	// inherited stands for all that an earlier leader had found enforced.
	inherited sequence = 0
	// unbounded comes after everything.
	unbounded sequence = math.MaxInt
)

// history remembers a site's latest publications.
type history struct {
	recent []probe.Publication
	newest sequence
}

func (h *history) add(p probe.Publication) {
	const kept = 256
	h.recent = append(h.recent[max(0, len(h.recent)-kept+1):], p)
	h.newest++
}

func (h *history) latest() probe.Publication {
	if len(h.recent) == 0 {
		return probe.Publication{}
	}
	return h.recent[len(h.recent)-1]
}

// sequenceOf returns the newest publication that a report confirms.
func (h *history) sequenceOf(report bundle.Report) sequence {
	for i, p := range slices.Backward(h.recent) {
		if p.ConfirmedBy(report) {
			return h.newest - sequence(len(h.recent)-1-i)
		}
	}
	return unconfirmed
}
