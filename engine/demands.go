package engine

// MethodPrivileges returns what a method takes besides jcr:read, on its node and that node's parent together.
func MethodPrivileges(method string) Privileges {
	op, _ := operationOf(method)
	return op.self.Union(op.parent)
}

// Demands lists what the CUGs, lists and closures judge for a request, as the steps
// of a signed-in visitor whom no policy names. Unlike [Subject.Explain], it goes on
// to the method's privileges even if reading is refused. It leaves out a Destination,
// and readings that count only because a deny of the subject singles them out.
func (s *Set) Demands(req Request) []Step {
	_, locations, err := s.locate(req.URL, s.hosts.of(&req, req.URL), nil)
	if err != nil {
		return nil
	}
	var tr trace
	visitor := &Subject{set: s, user: nobody}
	op, _ := operationOf(req.Method)
	visitor.authorize(locations, operation{self: jcrRead}, &tr)
	visitor.authorize(locations, op, &tr)
	return tr.steps
}
