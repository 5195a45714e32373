package scan

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// inBatches does work for each index on several cores, and merges the results in order. No work runs
// during a merge, so work may read what merges write, and the outcome does not depend on timing.
func inBatches[T any](ctx context.Context, count int, report func(done, total int), work func(int) T, merge func(int, T)) error {
	const batch, maxWorkers = 128, 8
	for start := 0; start < count && ctx.Err() == nil; start += batch {
		report(start, count)
		results := make([]T, min(batch, count-start))
		var group errgroup.Group
		group.SetLimit(min(runtime.GOMAXPROCS(0), maxWorkers))
		for i := range results {
			group.Go(func() error { results[i] = work(start + i); return nil })
		}
		_ = group.Wait() // No work returns an error.
		for i, result := range results {
			merge(start+i, result)
		}
	}
	return ctx.Err()
}
