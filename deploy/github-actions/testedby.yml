# Tests each pull request. Copy it to .github/workflows/ in the kernel repository.
name: testedby
# The change's code runs unconfined, so never use pull_request_target, and give the job no secrets.
on: pull_request
permissions:
  contents: read
concurrency:
  group: testedby-${{ github.ref }}
  cancel-in-progress: true
jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    container:
      # Build the image from deploy/container, and push it to a registry of your own.
      image: registry.example.org/testedby
      # The runner's folders are not writable for the image's own user.
      options: --user root
    steps:
      - uses: actions/checkout@v4
        with:
          # Deep enough to reach where the pull request left its branch, so that a commit can be blamed.
          fetch-depth: 100
          persist-credentials: false
      - name: Let git read the runner's checkout
        run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - name: Build, boot and test
        run: testedby presubmit --base HEAD^ --artifacts "$RUNNER_TEMP/testedby" --no-sandbox
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: testedby
          path: ${{ runner.temp }}/testedby
