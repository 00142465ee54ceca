import { messageOf } from "../../errors.js";
import type { Clock } from "../../host/clock.js";
import { type StorageAlarm, setAside } from "../../storage/recovery.js";
import { AuditLog } from "./audit-log.js";
import { type Credential, securityPath } from "./files.js";
import { LoginLimits } from "./login-limits.js";
import { PasswordFile } from "./password-file.js";
import type { PasswordHash } from "./password-hash.js";
import { Sessions } from "./sessions.js";
import { SetupLink } from "./setup-link.js";
import { Tokens } from "./tokens.js";

/** All that one gateway knows of who may come in. */
export class Security {
  readonly password: PasswordFile;
  readonly setupLink: SetupLink;
  readonly tokens: Tokens;
  readonly sessions: Sessions;
  readonly limits: LoginLimits;
  readonly audit: AuditLog;
  readonly #alarm: StorageAlarm;

  constructor(folder: string, alarm: StorageAlarm, clock: Clock) {
    this.password = new PasswordFile(folder);
    this.setupLink = new SetupLink(folder);
    this.tokens = new Tokens(folder);
    this.sessions = new Sessions(folder, alarm, clock);
    this.limits = new LoginLimits(clock);
    this.audit = new AuditLog(folder, alarm, clock);
    this.#alarm = alarm;
    this.readPassword();
    this.#setDamagedAside(folder);
  }

  /** Also raises the alarm about an unusable file, or clears it. */
  readPassword(): Credential<PasswordHash> {
    const credential = this.password.read();
    const advice = "Nobody can log in until rngate password sets a new one";
    this.#alarm(this.password.path, credential.problem && `${credential.problem}. ${advice}`);
    return credential;
  }

  close(): void {
    this.sessions.close();
    this.audit.close();
  }

  /** Never the password's file: without it, the gateway could be claimed. */
  #setDamagedAside(folder: string): void {
    try {
      for (const path of [...this.tokens.damagedFiles(), ...this.setupLink.damagedFiles()]) {
        this.#alarm(path, `it was damaged, and is now at ${setAside(path)}`);
      }
    } catch (error) {
      this.#alarm(securityPath(folder, ""), `it could not be checked: ${messageOf(error)}`);
    }
  }
}
