// What a column holds, going by its name and type.
import type { Column } from '../catalog/model.js';
import { isBuiltIn } from '../catalog/types.js';
import { byText } from '../source/memo.js';
import { wordsOf } from './names.js';

/** `credential`: it lets its holder in. `identifier`: it serves to impersonate or defraud. `contact`: it reaches a person. */
export type Sensitivity = 'credential' | 'identifier' | 'contact' | 'doubtful';

const phrases = (text: string) => text.split(/\s+/).map((phrase) => wordsOf(phrase).join('_'));

/** A name is judged by how it ends: `token_count` is no token. */
const ENDINGS: Record<Sensitivity, readonly string[]> = {
  credential:
    phrases(`password passwd pwd passphrase password_hash password_digest secret secret_key private_key api_key apikey
    auth_key access_key signing_key encryption_key service_key role_key ssh_key session_key token jwt auth_code recovery_code
    backup_code verification_code reset_code otp otp_code license_key activation_key credential secret_value token_value
    pin_hash passcode totp_seed seed_phrase mnemonic connection_string`),
  identifier:
    phrases(`ssn social_security social_security_number driver_license drivers_license license_number passport_number
    passport_id national_id tax_id credit_card card_number cvv cvc cvn bank_account account_number routing_number iban
    tax_number taxpayer_id national_insurance_number aadhaar aadhaar_number cpf health_record medical_record insurance_number`),
  contact: phrases('email email_address phone phone_number mobile date_of_birth birth_date birthdate dob home_address'),
  doubtful:
    phrases(`session_id two_factor swift_code bic patient_id health_insurance medical_insurance treatment mac_address
    macaddr imei device_uuid pgp_key gpg_key certificate facial_recognition token_hash key_hash secret_hash invite_code`),
};
/** Tokens and keys that are made to be shown, or that are no secrets. */
const HARMLESS = phrases(
  'public publishable anon is has use require show page sync cursor design payment reward base quote color',
);
const PROTECTED = phrases('encrypted hashed masked');
const NOT_TEXT = ['bool', 'timestamptz', 'timestamp', 'interval', 'float4', 'float8'];

const KINDS = Object.keys(ENDINGS) as Sensitivity[];

const kindsEnding = byText((joined) =>
  KINDS.filter((kind) => ENDINGS[kind].some((ending) => joined.endsWith(`_${ending}`))),
);

export function sensitivityOf({ name, type, relation }: Column): Sensitivity | undefined {
  // `api_keys.key` and `secrets.value` are named by their table.
  const [own, table] = [wordsOf(name), wordsOf(relation.name)];
  const isNamedByTable = own.join() === 'value' || (own.length === 1 && own[0] === table.at(-1));
  const words = isNamedByTable && !isBuiltIn(type, 'int2', 'int4', 'int8', 'numeric') ? table : own;
  const [kind] = kindsEnding(`_${words.join('_')}`);
  if (!kind || isBuiltIn(type, ...NOT_TEXT) || words.some((word) => HARMLESS.includes(word))) return undefined;
  // A number of tokens is a count.
  if (kind === 'credential' && words.at(-1) === 'token' && isBuiltIn(type, 'int2', 'int4', 'int8', 'numeric'))
    return undefined;
  return words.some((word) => PROTECTED.includes(word)) && !words.includes('password') ? 'doubtful' : kind;
}
