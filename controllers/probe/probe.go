// Package probe asks a site's sidecars which revision they enforce. It polls in
// the background, so a pod that does not answer delays nothing else.
package probe

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/cug-operator/cug/internal/bundle"
)

const (
	// Grace is how long a sidecar may be silent before it counts as lost.
	Grace = 10 * time.Second

	timeout = 3 * time.Second
	// A sidecar that is behind is asked often at first, then ever more rarely.
	minInterval  = 15 * time.Millisecond
	idleInterval = 5 * time.Second
	maxAnswer    = 64 << 10
)

// Target is a pod to ask. A change of Version, the pod's own, prompts a new question.
type Target struct {
	UID     types.UID
	Address string
	Version string
	// MayBeSilent is set while the pod starts or ends, when no answer is no fault.
	MayBeSilent bool
}

// Observation is a sidecar's latest answer. The zero value means not asked yet.
type Observation struct {
	Report bundle.Report
	// Silence says why there is no answer.
	Silence string
	// Lost is true once the silence has lasted for Grace.
	Lost bool
}

// Group polls the sidecars of one site. Its methods are for one goroutine at a time.
type Group struct {
	site    types.NamespacedName
	now     func() time.Time
	changed func()
	client  *http.Client
	pollers map[types.UID]*poller
}

// NewGroup returns a group that calls changed, from any goroutine, when an observation changes.
func NewGroup(site types.NamespacedName, now func() time.Time, changed func()) *Group {
	return &Group{site: site, now: now, changed: changed, pollers: map[types.UID]*poller{}, client: &http.Client{
		Timeout: timeout,
		// A pod's answer is untrusted: no redirect is followed. No proxy is used,
		// and no connection is held for each of thousands of pods.
		Transport:     &http.Transport{DisableKeepAlives: true, DisableCompression: true, MaxResponseHeaderBytes: maxAnswer},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// Observe makes targets the pods that are polled, until ctx ends or a later call
// drops them, and returns what is known of each. A pod is asked eagerly until it
// reports wanted.
func (g *Group) Observe(ctx context.Context, targets []Target, wanted Publication) map[types.UID]Observation {
	observations := make(map[types.UID]Observation, len(targets))
	for _, target := range targets {
		p := g.pollers[target.UID]
		if p == nil {
			p = &poller{group: g, prompt: make(chan struct{}, 1), target: target, wanted: wanted}
			pollerCtx, stop := context.WithCancel(ctx)
			p.stop = stop
			g.pollers[target.UID] = p
			go p.run(pollerCtx)
		}
		observations[target.UID] = p.update(target, wanted)
	}
	for uid, p := range g.pollers {
		if _, kept := observations[uid]; !kept {
			p.stop()
			delete(g.pollers, uid)
		}
	}
	return observations
}

type poller struct {
	group  *Group
	stop   context.CancelFunc
	prompt chan struct{}

	mu     sync.Mutex
	target Target
	wanted Publication
	latest Observation
}

func (p *poller) update(target Target, wanted Publication) Observation {
	p.mu.Lock()
	defer p.mu.Unlock()
	if target != p.target || wanted != p.wanted {
		p.target, p.wanted = target, wanted
		select {
		case p.prompt <- struct{}{}:
		default:
		}
	}
	return p.latest
}

func (p *poller) run(ctx context.Context) {
	now := p.group.now
	prompted, lastExcused := now(), now()
	for {
		p.mu.Lock()
		target := p.target
		p.mu.Unlock()
		report, err := p.group.ask(ctx, target.Address)
		if err == nil || target.MayBeSilent {
			lastExcused = now()
		}
		observation := Observation{Report: report}
		if err != nil {
			observation = Observation{Silence: err.Error(), Lost: now().Sub(lastExcused) > Grace}
		}
		interval := idleInterval
		if !p.record(observation) {
			interval = min(max(now().Sub(prompted)/5, minInterval), idleInterval)
		}
		select {
		case <-ctx.Done():
			return
		case <-p.prompt:
			prompted = now()
		case <-time.After(interval):
		}
	}
}

// record stores an observation and reports whether it is the wanted one.
func (p *poller) record(observation Observation) bool {
	p.mu.Lock()
	if observation.Silence != "" && p.latest.Silence != "" {
		// Errors differ in their details; status should not be rewritten for that.
		observation.Silence = p.latest.Silence
	}
	changed := observation != p.latest
	p.latest = observation
	current := p.wanted.ConfirmedBy(observation.Report)
	p.mu.Unlock()
	if changed {
		p.group.changed()
	}
	return current
}

func (g *Group) ask(ctx context.Context, address string) (bundle.Report, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+"/revision", nil)
	if err != nil {
		return bundle.Report{}, err
	}
	response, err := g.client.Do(request)
	if err != nil {
		return bundle.Report{}, err
	}
	defer response.Body.Close()
	var report bundle.Report
	if err := json.NewDecoder(io.LimitReader(response.Body, maxAnswer)).Decode(&report); err != nil {
		return bundle.Report{}, fmt.Errorf("%s answers %d without a revision", address, response.StatusCode)
	}
	if report.Revision != "" && (report.Namespace != g.site.Namespace || report.Site != g.site.Name) {
		return bundle.Report{}, fmt.Errorf("%s enforces another site", address)
	}
	return report, nil
}
