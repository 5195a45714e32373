package harness

import (
	"context"
	"sync"

	"github.com/cug-operator/cug/test/rig"
)

// processSet holds what Stop must end.
type processSet struct {
	mu  sync.Mutex
	all []*rig.Process
}

func (s *processSet) killAll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, p := range s.all {
		p.Kill()
	}
}

func (c *Cluster) newProcess(name, path string, env, args []string, ready func(context.Context) error) *rig.Process {
	p := &rig.Process{LogPath: c.file(name + ".log"), Args: append([]string{path}, args...), Env: env, Ready: ready}
	c.processes.mu.Lock()
	defer c.processes.mu.Unlock()
	c.processes.all = append(c.processes.all, p)
	return p
}
