// Command image packs static binaries into a container image, without Docker and without a base image.
//
//	image -name registry.example.org/cug:v1 -push amd64=bin/amd64/cug arm64=bin/arm64/cug
//	image -name cug.test/cug:dev -archive cug.tar amd64=bin/cug
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/google/go-containerregistry/pkg/authn"
	"github.com/google/go-containerregistry/pkg/name"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/remote"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
)

func main() {
	if err := run(os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "image:", err)
		os.Exit(1)
	}
}

func run(args []string, out io.Writer) error {
	flags := flag.NewFlagSet("image", flag.ContinueOnError)
	reference := flags.String("name", "", "the image's name, as REGISTRY/REPOSITORY:TAG")
	push := flags.Bool("push", false, "push one index of all architectures, with the credentials of docker or podman login")
	archive := flags.String("archive", "", "write one architecture to this `file`, for docker load, ctr or kind")
	helper := flags.String("helper", "", "a second `program`, for /usr/local/bin, such as one that a probe runs")
	if err := flags.Parse(args); err != nil {
		return err
	}
	// Strict, so that a short name is never pushed to a public registry by default.
	tag, err := name.NewTag(*reference, name.StrictValidation)
	if err != nil {
		return fmt.Errorf("the name %q must have the form REGISTRY/REPOSITORY:TAG: %w", *reference, err)
	}
	if *push == (*archive != "") || flags.NArg() == 0 || !*push && flags.NArg() > 1 {
		return errors.New("give -push and one or more ARCH=BINARY, or -archive and exactly one")
	}

	var index v1.ImageIndex = empty.Index
	for _, arg := range flags.Args() {
		arch, binary, ok := strings.Cut(arg, "=")
		if !ok {
			return fmt.Errorf("%q must have the form ARCH=BINARY", arg)
		}
		image, err := build(arch, binary)
		if err != nil {
			return err
		}
		if *helper != "" {
			if image, err = addHelper(image, *helper); err != nil {
				return err
			}
		}
		if !*push {
			return tarball.WriteToFile(*archive, tag, image)
		}
		index = mutate.AppendManifests(index, mutate.IndexAddendum{
			Add: image, Descriptor: v1.Descriptor{Platform: &v1.Platform{OS: "linux", Architecture: arch}},
		})
	}
	if err := remote.WriteIndex(tag, index, remote.WithAuthFromKeychain(authn.DefaultKeychain)); err != nil {
		return fmt.Errorf("push %s: %w", tag, err)
	}
	digest, err := index.Digest()
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "%s@%s\n", tag, digest)
	return err
}
