package proxy

import (
	"net/http"
	"sync/atomic"

	"github.com/cug-operator/cug/internal/sidecar/guard"
)

// DefaultMaxRequests is how many open requests fit a sidecar's default memory limit.
const DefaultMaxRequests = 3000

// Limit bounds the requests that are open at the upstreams: streams, long polls and
// slow replies. Each takes three times the memory of a WebSocket, which does not count,
// and HTTP/2 can carry hundreds on one connection.
type Limit struct {
	// Max is zero for no limit.
	Max  int
	open atomic.Int64
}

// enter reports whether there is room for a request. Call leave either way.
func (l *Limit) enter() bool { return l.open.Add(1) <= int64(l.Max) || l.Max == 0 }

func (l *Limit) leave() { l.open.Add(-1) }

func (p *Proxy) turnAway(w http.ResponseWriter, question *guard.Question, ruling *guard.Ruling) {
	p.complains.Do(func() {
		p.logger.Warn("refusing requests, since too many are open; set --max-connections, and raise the memory limit with it", "limit", p.limit.Max)
	})
	replies := p.guard.Replies()
	busy := replies.Error(question.Request, http.StatusServiceUnavailable, "The site is busy. Please try again shortly.")
	busy.Header.Set("Retry-After", "1")
	replies.WithCORS(&question.Request, busy).WithCookies(ruling.SetCookies...).Write(w)
}
