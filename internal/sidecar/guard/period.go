package guard

// Current returns the revision in force, or nil. When a membership has started or ended since the
// last call, it returns a new Revision with the same ID, so that nothing which was worked out for
// a subject outlasts its period. That needs no timer, and follows a clock that is set back too.
func (g *Guard) Current() *Revision {
	rev := g.current.Load()
	if rev == nil || len(rev.Set.Changes()) == 0 || rev.Set.Current(g.identity.Now()) {
		return rev
	}
	return g.nextPeriod()
}

// nextPeriod is apart from Current because its large stack frame would grow every request's stack.
func (g *Guard) nextPeriod() *Revision {
	g.switching.Lock()
	defer g.switching.Unlock()
	rev := g.current.Load()
	if rev.Set.Current(g.identity.Now()) {
		return rev
	}
	// These settings were accepted before, so this does not fail. If it did, nil would refuse everything.
	next, err := g.inPeriod(*rev, *rev.Auth.Site())
	if err != nil {
		return nil
	}
	g.current.Store(next)
	return next
}
