package sidecar

import (
	"errors"
	"net"
	"strings"
)

// Port is a further listener, whose requests go to an upstream of their own under the same policy.
type Port struct{ Listen, Upstream string }

// Ports is the value of a repeatable command line flag.
type Ports []Port

func (p *Ports) String() string {
	var texts []string
	for _, port := range *p {
		texts = append(texts, port.Listen+"="+port.Upstream)
	}
	return strings.Join(texts, " ")
}

// Type implements pflag.Value.
func (*Ports) Type() string { return "LISTEN=UPSTREAM" }

// Set implements pflag.Value.
func (p *Ports) Set(value string) error {
	listen, upstream, _ := strings.Cut(value, "=")
	if _, _, err := net.SplitHostPort(listen); err != nil || upstream == "" {
		return errors.New("write an address, = and a URL, like :7483=http://127.0.0.1:9090")
	}
	*p = append(*p, Port{Listen: listen, Upstream: upstream})
	return nil
}
