package main

import (
	"archive/tar"
	"bytes"
	"debug/elf"
	"encoding/pem"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/go-containerregistry/pkg/v1/types"
	"golang.org/x/crypto/x509roots/fallback/bundle"
)

const rootsFile = "etc/ssl/certs/ca-certificates.crt"

var machines = map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64}

// build returns an image of two files: the CA roots and the binary. It holds no time,
// so equal binaries give equal digests.
func build(arch, binary string) (v1.Image, error) {
	program, err := os.ReadFile(binary)
	if err != nil {
		return nil, err
	}
	if err := checkStatic(program, arch); err != nil {
		return nil, fmt.Errorf("%s: %w", binary, err)
	}
	entrypoint := filepath.Base(binary)
	rootsLayer, err := layer(rootsFile, 0o644, roots())
	if err != nil {
		return nil, err
	}
	programLayer, err := layer(entrypoint, 0o755, program)
	if err != nil {
		return nil, err
	}

	base := mutate.ConfigMediaType(mutate.MediaType(empty.Image, types.OCIManifestSchema1), types.OCIConfigJSON)
	base, err = mutate.ConfigFile(base, &v1.ConfigFile{
		OS:           "linux",
		Architecture: arch,
		RootFS:       v1.RootFS{Type: "layers"},
		// A number, because the kubelet cannot tell whether a name is root.
		Config: v1.Config{User: "65532:65532", Entrypoint: []string{"/" + entrypoint}},
	})
	if err != nil {
		return nil, err
	}
	return mutate.AppendLayers(base, rootsLayer, programLayer)
}

func addHelper(image v1.Image, binary string) (v1.Image, error) {
	program, err := os.ReadFile(binary)
	if err != nil {
		return nil, err
	}
	added, err := layer("usr/local/bin/"+filepath.Base(binary), 0o755, program)
	if err != nil {
		return nil, err
	}
	return mutate.AppendLayers(image, added)
}

func checkStatic(program []byte, arch string) error {
	machine, known := machines[arch]
	if !known {
		return fmt.Errorf("the architecture must be amd64 or arm64, not %q", arch)
	}
	file, err := elf.NewFile(bytes.NewReader(program))
	if err != nil || file.Machine != machine {
		return fmt.Errorf("not a program for linux/%s: build it with GOOS=linux GOARCH=%[1]s", arch)
	}
	if slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		return fmt.Errorf("needs a dynamic linker, which the image for %s lacks: build it with CGO_ENABLED=0", arch)
	}
	return nil
}

// roots returns Mozilla's roots, for identity providers with public certificates. A root that
// is trusted only with a constraint is left out, as a PEM file cannot state one.
func roots() []byte {
	var text []byte
	for root := range bundle.Roots() {
		if root.Constraint == nil {
			text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root.Certificate})...)
		}
	}
	return text
}

// layer holds one file and the folders above it, all owned by root.
func layer(file string, mode int64, content []byte) (v1.Layer, error) {
	var packed bytes.Buffer
	archive := tar.NewWriter(&packed)
	segments := strings.Split(file, "/")
	for depth := 1; depth < len(segments); depth++ {
		if err := archive.WriteHeader(&tar.Header{Typeflag: tar.TypeDir, Name: path.Join(segments[:depth]...) + "/", Mode: 0o755}); err != nil {
			return nil, err
		}
	}
	if err := archive.WriteHeader(&tar.Header{Name: file, Mode: mode, Size: int64(len(content))}); err != nil {
		return nil, err
	}
	if _, err := archive.Write(content); err != nil {
		return nil, err
	}
	if err := archive.Close(); err != nil {
		return nil, err
	}
	open := func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(packed.Bytes())), nil }
	return tarball.LayerFromOpener(open, tarball.WithMediaType(types.OCILayer), tarball.WithCompressedCaching)
}
