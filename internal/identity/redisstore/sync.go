package redisstore

import (
	"context"
	"crypto/rand"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cug-operator/cug/internal/identity/session"
)

var (
	//go:embed sync.lua
	syncSource string
	syncScript = redis.NewScript(syncSource)

	errGarbled = errors.New("the session store's list of ended sessions cannot be read")
)

// endingSize is the size of a packed ending: its key, and its time in eight bytes.
const endingSize = len(session.ID{}) + 8

// sync sends this replica's new endings and fetches those of the others, in one call. It drops from
// the server what ends only sessions that started before tooOld.
func (s *Store) sync(ctx context.Context, tooOld time.Time) (*view, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return nil, fmt.Errorf("the session store is slow: %w", ctx.Err())
	}
	s.mu.Lock()
	sending := s.unsent
	s.unsent = nil
	s.mu.Unlock()

	var known view
	if v := s.view.Load(); v != nil {
		known = *v
	}
	next, err := s.exchange(ctx, known, tooOld, sending)
	if err != nil {
		s.queue(sending)
		return nil, fmt.Errorf("session store: %w", err)
	}
	switch {
	case known.epoch == 0:
	case next.epoch != known.epoch:
		s.log.Warn("the session store may have lost data, so every session has ended")
	case next.server != known.server:
		s.queue(s.Endings.All()) // A restart or a failover may have lost the last moment's.
	}
	s.view.Store(next)
	return next, nil
}

func (s *Store) exchange(ctx context.Context, known view, tooOld time.Time, sending []session.Ending) (*view, error) {
	var packed []byte
	var newest int64
	for _, e := range sending {
		packed = binary.BigEndian.AppendUint64(append(packed, e.Key[:]...), uint64(e.Until)) //nolint:gosec // It is read back the same way.
		newest = max(newest, e.Until)
	}
	var random [8]byte
	_, _ = rand.Read(random[:]) // never fails
	next := &view{asked: time.Now()}
	answer, err := syncScript.Run(ctx, s.client, []string{s.prefix + "ended"},
		known.epoch, known.server, known.last, binary.BigEndian.Uint64(random[:])|1, max(tooOld.UnixMilli(), 0), session.MaxEndings, newest, packed).StringSlice()
	if err != nil {
		return nil, err
	}
	const head = 4 // the epoch, the server, the last entry's number and the floor
	if len(answer) < head {
		return nil, errGarbled
	}
	next.server = answer[1]
	var floor int64
	var errs [3]error
	next.epoch, errs[0] = strconv.ParseUint(answer[0], 10, 64)
	next.last, errs[1] = strconv.ParseInt(answer[2], 10, 64)
	floor, errs[2] = strconv.ParseInt(answer[3], 10, 64)
	if errors.Join(errs[:]...) != nil || slices.ContainsFunc(answer[head:], func(entry string) bool { return len(entry)%endingSize != 0 }) {
		return nil, errGarbled
	}
	s.Endings.Add(session.Ending{Until: floor})
	for _, entry := range answer[head:] {
		for e := range slices.Chunk([]byte(entry), endingSize) {
			s.Endings.Add(session.Ending{Key: session.ID(e), Until: int64(binary.BigEndian.Uint64(e[len(session.ID{}):]))}) //nolint:gosec // See above.
		}
	}
	s.Endings.Prune(time.UnixMilli(floor))
	return next, nil
}
