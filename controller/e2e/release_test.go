//go:build linux

package e2e_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

// sh runs a script at the top of the repository, with $T a folder of its own.
func sh(t *testing.T, dir, script string) string {
	t.Helper()
	cmd := exec.Command("sh", "-euc", script)
	cmd.Dir, cmd.Env = testkit.Root(), append(os.Environ(), "T="+dir, "RIPLAB_STATE_DIR="+filepath.Join(dir, "state"))
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return string(output)
}

func worksFromAnEmptyFolder(t *testing.T, dir, bin string) {
	output := sh(t, dir, `mkdir "$T/empty"; cd "$T/empty"; PATH=$T/`+bin+`
		trap 'riplab down' EXIT
		riplab --version; riplab-router --version; riplab up; riplab run count-to-infinity`)
	for _, want := range []string{"riplab version v", "riplab-router version v", "converged", "28 expectations met"} {
		if !strings.Contains(output, want) {
			t.Errorf("no %q in:\n%s", want, output)
		}
	}
}

// buildingInCheckout is held by a test that writes to bin/ or dist/.
var buildingInCheckout sync.Mutex

// needsRelease returns a folder for a test that builds a release.
func needsRelease(t *testing.T, programs ...string) string {
	testkit.Needs(t, programs...)
	buildingInCheckout.Lock()
	t.Cleanup(buildingInCheckout.Unlock)
	return t.TempDir()
}

func TestSlow_ReleasePackage(t *testing.T) {
	t.Parallel()
	dir := needsRelease(t, "dpkg-deb")
	sh(t, dir, `arch=$(go env GOARCH); scripts/dist $arch
		dpkg-deb -x "$(ls -t dist/*-$arch.deb | head -n 1)" "$T/deb"
		cd "$T/deb/usr"
		ls lib/systemd/system/riplab-router.service share/man/man1/riplab-hunt.1
		ls share/man/man8/riplab-router.8 share/bash-completion/completions/riplab
		test ! -e share/man/man1/riplab-router.1
		grep -q 'riplab-router-verbs(1)' share/man/man1/riplab.1
		grep -A 5 '== google.golang.org/grpc@' share/doc/riplab/copyright | grep -q 'Apache License'
		cd "$OLDPWD"; dpkg-deb -e "$(ls -t dist/*-$arch.deb | head -n 1)" "$T/control"
		grep -q daemon-reload "$T/control/postinst"; grep -q 'stop riplab-router' "$T/control/prerm"`)
	worksFromAnEmptyFolder(t, dir, "deb/usr/bin")

	dir = t.TempDir()
	sh(t, dir, `mkdir "$T/tar"
		tar -C "$T/tar" --strip-components 1 -xzf "$(ls -t dist/*-linux-$(go env GOARCH).tar.gz | head -n 1)"`)
	worksFromAnEmptyFolder(t, dir, "tar/bin")
}

// unpackOtherSystems checks the archives for macOS and Windows, and returns the path of the Windows program.
func unpackOtherSystems(t *testing.T) string {
	testkit.Needs(t, "zip", "unzip")
	buildingInCheckout.Lock()
	defer buildingInCheckout.Unlock()
	dir := t.TempDir()
	sh(t, dir, `scripts/dist darwin-arm64 windows-amd64
		tar -C "$T" -xzf "$(ls -t dist/*-darwin-arm64.tar.gz | head -n 1)"
		unzip -q -d "$T" "$(ls -t dist/*-windows-amd64.zip | head -n 1)"
		ls "$T"/*-windows-amd64/docs/runtimes.md; grep -q 'Apache License' "$T"/*-windows-amd64/copyright.txt
		go version -m "$T"/*-windows-amd64/riplab.exe | grep -q GOOS=windows
		go version -m "$T"/*-darwin-arm64/riplab | grep -q GOOS=darwin`)

	programs, _ := filepath.Glob(dir + "/*-windows-amd64/riplab.exe")
	return programs[0]
}

func TestSlow_ReleaseMakeInstall(t *testing.T) {
	t.Parallel()
	dir := needsRelease(t, "systemd-analyze", "man")
	sh(t, dir, `make build
		# As under sudo, go is not on the PATH.
		mkdir "$T/path"
		for program in make install sed mkdir dirname cat ls; do ln -s "$(command -v $program)" "$T/path"; done
		PATH=$T/path make install PREFIX="$T/prefix"
		grep "^ExecReload=$T/prefix/bin/riplab " "$T/prefix/lib/systemd/system/riplab-router.service"
		grep "^ExecStart=$T/prefix/bin/riplab-router " "$T/prefix/lib/systemd/system/riplab-router.service"`)
	worksFromAnEmptyFolder(t, dir, "prefix/bin")

	// It exits 0 after a mere warning, such as of a key that it does not know.
	unit := `"$T/prefix/lib/systemd/system/riplab-router.service"`
	if said := sh(t, dir, `MANPATH=$T/prefix/share/man systemd-analyze verify `+unit); said != "" {
		t.Errorf("systemd-analyze says:\n%s", said)
	}
}

func TestSlow_ReleaseGoInstall(t *testing.T) {
	t.Parallel()
	dir := needsRelease(t, "git")
	sh(t, dir, `module=github.com/riplab/riplab commit=$(git rev-parse HEAD)
		git init -q --bare --initial-branch main "$T/repository"
		git -C "$T/repository" config receive.shallowUpdate true
		git push -q "$T/repository" HEAD:refs/heads/main
		export GOPROXY="file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)"
		export GOMODCACHE="$T/modules" GOBIN="$T/bin" GOGC=400
		export GOFLAGS='-modcacherw -trimpath' GOPRIVATE=$module GOSUMDB=off CGO_ENABLED=0 GIT_ALLOW_PROTOCOL=file
		export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$T/repository.insteadOf"
		export GIT_CONFIG_VALUE_0=https://$module
		cd "$T"; go install $module/controller/cmd/riplab@$commit $module/router/cmd/riplab-router@$commit`)
	worksFromAnEmptyFolder(t, dir, "bin")
}

// The package's script runs beside a real router, with stand-ins for systemd's two programs.
func TestAnUpgradeRestartsOnlyARouterWhoseFileIsTaken(t *testing.T) {
	t.Parallel()
	testkit.Needs(t, "unshare")
	dir := t.TempDir()
	for name, text := range map[string]string{
		"systemctl":          "#!/bin/sh\ncat \"$T/pid\"\n",
		"deb-systemd-invoke": "#!/bin/sh\necho \"$1\"\n",
		"upgrade": `#!/bin/sh -e
			mount -t tmpfs tmpfs /run; mkdir -p /run/systemd/system
			echo 'network: [10.0.0.0/8]' >"$T/router.yml"
			mkfifo "$T/log"
			riplab-router --config "$T/router.yml" 2>"$T/log" & echo $! >"$T/pid"
			exec 3<"$T/log"; read -r _ <&3
			echo "$1" >"$T/router.yml"
			PATH=$T:$PATH sh scripts/debian/postinst configure 1.0
			kill "$(cat "$T/pid")"; rm "$T/log"`,
	} {
		testkit.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o700))
	}
	sh(t, dir, `upgrade() { unshare --user --map-root-user --mount --net "$T/upgrade" "$1" >"$T/said" 2>&1; }
		upgrade 'network: [eth0]'; grep -x try-restart "$T/said"
		upgrade 'restart-grace: 60s'; grep 'the old router is left running' "$T/said"
		test "$(grep -c try-restart "$T/said")" = 0`)
}
