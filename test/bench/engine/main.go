// Command bench times the engine against its floor and its peers, and prints each target as met or missed.
// It is a module of its own so that the peers stay out of the product's dependencies.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"time"
)

func main() {
	chartFile := flag.String("chart", "", "write the comparison with peers to this SVG file")
	duration := flag.Duration("duration", 10*time.Second, "how long to run each comparison")
	flag.Parse()
	if err := run(context.Background(), *chartFile, *duration); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, chartFile string, duration time.Duration) error {
	if err := comparePeers(ctx, chartFile, duration); err != nil {
		return err
	}
	if err := comparePageURLs(duration); err != nil {
		return err
	}
	if err := compareWebURL(duration); err != nil {
		return err
	}
	if err := compareSizes(duration); err != nil {
		return err
	}
	return compareCompiling()
}

func comparePeers(ctx context.Context, chartFile string, duration time.Duration) error {
	const title = "A path decision at depth 7 among 10,000 CUGs"
	w := newWorkload(10_000, 5)
	floor := &contender{name: "Floor", decide: w.floor()}
	ours, opa := &contender{name: "cug"}, &contender{name: "OPA"}
	all := []*contender{floor}
	for _, entrant := range []struct {
		*contender
		setUp func(workload) (decider, error)
	}{
		{ours, newPathDecider},
		{&contender{name: "cedar-go"}, newCedar},
		{&contender{name: "Casbin"}, newCasbin},
		{opa, func(w workload) (decider, error) { return newOPA(ctx, w) }},
	} {
		if err := entrant.enter(w, entrant.setUp); err != nil {
			return err
		}
		all = append(all, entrant.contender)
	}
	race(2*duration, all...)
	oak, err := timeOak(ctx, w, duration)
	if err != nil {
		return err
	}
	all = append(all, oak)

	printTable(title, all...)
	target(ours.nanos <= 3*floor.nanos, "path decision: %.2f times the floor (target: at most 3)", ours.nanos/floor.nanos)
	target(ours.allocs == 0, "path decision: %g allocations (target: none)", ours.allocs)
	target(opa.nanos >= 200*ours.nanos, "path decision: %.0f times OPA's rate (target: at least 200)", opa.nanos/ours.nanos)
	if chartFile == "" {
		return nil
	}
	return os.WriteFile(chartFile, chart(title, ours, all), 0o644)
}

func compareSizes(duration time.Duration) error {
	var floors, ours [2]*contender
	for i, size := range []int{100, 100_000} {
		w := newWorkload(size, 5)
		floors[i] = &contender{name: fmt.Sprintf("Floor, %d policies", size), decide: w.floor()}
		ours[i] = &contender{name: fmt.Sprintf("cug, %d policies", size)}
		if err := ours[i].enter(w, newPathDecider); err != nil {
			return err
		}
	}
	race(duration, floors[0], ours[0], floors[1], ours[1])
	printTable("A path decision in a small and a large site", floors[0], ours[0], floors[1], ours[1])
	slowdown, floorSlowdown := ours[1].nanos/ours[0].nanos, floors[1].nanos/floors[0].nanos
	target(slowdown <= floorSlowdown, "100 to 100,000 policies: a decision takes %.2f times as long (target: at most the floor's %.2f)", slowdown, floorSlowdown)
	return nil
}
