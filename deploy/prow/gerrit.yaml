# A Prow job for changes on Gerrit.
presubmits:
  review.example.org/kernel/linux:
    - name: testedby
      always_run: true
      decorate: true
      labels:
        # Without this, Prow votes on Code-Review.
        prow.k8s.io/gerrit-report-label: Verified
      decoration_config:
        timeout: 2h
      spec:
        # The change's code runs unconfined in this pod, so give it no credentials.
        automountServiceAccountToken: false
        containers:
          # Build the image from deploy/container, and push it to a registry of your own.
          - image: example.org/testedby
            command: [testedby]
            args: [presubmit, --no-sandbox, --inconclusive=fail]
            env:
              - { name: XDG_CACHE_HOME, value: /cache }
              # Prow clones as another user.
              - { name: GIT_CONFIG_COUNT, value: "1" }
              - { name: GIT_CONFIG_KEY_0, value: safe.directory }
              - { name: GIT_CONFIG_VALUE_0, value: "*" }
            securityContext:
              runAsUser: 65534
              allowPrivilegeEscalation: false
              capabilities: { drop: [ALL] }
            resources:
              requests: { cpu: "4", memory: 8Gi, ephemeral-storage: 30Gi }
            volumeMounts:
              - { name: cache, mountPath: /cache }
        volumes:
          # A persistentVolumeClaim here saves building the base each time. See docs/presubmit.md first.
          - { name: cache, emptyDir: {} }
