// Package footprint keeps a serving process small. What it does affects the
// whole process, so it is for commands to call, not for the server.
//
// By default the collector lets the heap grow by as much as is in use, stacks
// included. With a large site or thousands of connections, that is more than a
// sidecar's limit has room for.
package footprint

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"
)

const (
	// loadingGCPercent trades some CPU time of each load for a lower peak.
	loadingGCPercent = 25
	// maxGarbage bounds the growth between two collections, as long as that is minGCPercent of what is in use.
	maxGarbage   = 24 << 20
	minGCPercent = 15
	adjustEvery  = 500 * time.Millisecond
)

// gcPercent guards the collector's setting.
var gcPercent sync.Mutex

// Replace runs load, which replaces one large structure by another, and then
// returns the memory of the old one.
func Replace(load func() error) error {
	gcPercent.Lock()
	defer gcPercent.Unlock()
	defer debug.FreeOSMemory()
	defer debug.SetGCPercent(debug.SetGCPercent(loadingGCPercent))
	return load()
}

// LimitGarbage collects more often as the process grows, until ctx ends. It does nothing if GOGC is set.
func LimitGarbage(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/stack:bytes"}}
	ticker := time.NewTicker(adjustEvery)
	defer ticker.Stop()
	for current := 100; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		metrics.Read(samples)
		inUse := samples[0].Value.Uint64() + samples[1].Value.Uint64()
		if wanted := int(min(max(100*maxGarbage/(inUse+1), minGCPercent), 100)); wanted != current {
			current = wanted
			gcPercent.Lock()
			debug.SetGCPercent(wanted)
			gcPercent.Unlock()
		}
	}
}
