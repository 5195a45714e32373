package main

import (
	"fmt"
	"math"
	"runtime"
	"time"
)

// decider answers the workload's query with the given index.
type decider func(query int) bool

// contender is one row of a result.
type contender struct {
	name   string
	decide decider
	nanos  float64
	allocs float64
}

// enter sets the contender up for a workload, and checks its answers.
func (c *contender) enter(w workload, setUp func(workload) (decider, error)) (err error) {
	if c.decide, err = setUp(w); err != nil {
		return fmt.Errorf("setting up %s: %w", c.name, err)
	}
	return w.verify(c.name, c.decide)
}

// verify fails unless the contender gives the workload's answer to every query.
func (w workload) verify(name string, decide decider) error {
	for i, path := range w.paths {
		if got := decide(i); got != w.allowed(path) {
			return fmt.Errorf("%s answers %t for %s, which is wrong", name, got, path)
		}
	}
	return nil
}

// race times the contenders in turns, so that a change in the machine's speed touches all alike.
// Each keeps its fastest turn. A turn is whole passes over the queries, for 20 ms or more.
func race(duration time.Duration, contenders ...*contender) {
	for _, c := range contenders {
		c.nanos, c.allocs = math.Inf(1), math.Inf(1)
	}
	for end := time.Now().Add(duration); time.Now().Before(end); {
		for _, c := range contenders {
			nanos, allocs := turn(c.decide)
			c.nanos, c.allocs = min(c.nanos, nanos), min(c.allocs, allocs)
		}
	}
}

func turn(decide decider) (nanos, allocs float64) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start, count := time.Now(), 0.0
	for ; time.Since(start) < 20*time.Millisecond; count += queryCount {
		for i := range queryCount {
			decide(i)
		}
	}
	elapsed := time.Since(start)
	runtime.ReadMemStats(&after)
	return float64(elapsed.Nanoseconds()) / count, float64(after.Mallocs-before.Mallocs) / count
}

// target prints the line that `make bench` collects.
func target(met bool, format string, args ...any) {
	verdict := "MISSED"
	if met {
		verdict = "MET"
	}
	fmt.Printf("%s: %s\n", verdict, fmt.Sprintf(format, args...))
}

func printTable(title string, contenders ...*contender) {
	fmt.Printf("\n%s\n", title)
	for _, c := range contenders {
		fmt.Printf("  %-32s %10.0f ns", c.name, c.nanos)
		if c.decide != nil {
			fmt.Printf(" %8.2f allocations", c.allocs)
		}
		fmt.Println()
	}
}
