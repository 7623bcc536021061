import { createHash } from 'node:crypto';
import type { Artifact } from '../../../schemas/artifact.ts';
import { UsageError } from '../../../schemas/errors.ts';
import type { Task } from '../../../schemas/tasks.ts';
import type { Routes } from '../../mqtt/topics.ts';
import type { Device } from './devices.ts';

const DEFAULT_PREFIX = 'homeassistant';
const KEYS_A_SWEEP = 100;
/** Home Assistant subscribes to a key's results only once it has read the announcement. */
const SUBSCRIBED_SECONDS = 3;

interface Entity {
  component: 'sensor' | 'binary_sensor';
  id: string;
  settings: { name: string; value_template: string; [setting: string]: string };
}

/** Ids may hold only letters, digits, _ and -. The digest keeps different texts apart. */
function safeId(text: string, ...context: string[]): string {
  const digest = createHash('sha256').update(JSON.stringify([text, ...context]));
  return `${text.replace(/[^a-z0-9]+/gi, '_').slice(0, 40)}_${digest.digest('hex').slice(0, 10)}`;
}

/** A Jinja string in which nothing can end the string or the expression. */
function literal(text: string): string {
  const escaped = (character: string) => `\\U${character.codePointAt(0)?.toString(16).padStart(8, '0')}`;
  return `'${text.replace(/[^\w ]/gu, escaped)}'`;
}

function sensor(id: string, name: string, expression: string, more = {}): Entity {
  return { component: 'sensor', id, settings: { name, value_template: `{{ ${expression} }}`, ...more } };
}

function flag(id: string, name: string, condition: string, more = {}): Entity {
  return { ...sensor(id, name, `'ON' if ${condition} else 'OFF'`, more), component: 'binary_sensor' };
}

const MEASURED = { state_class: 'measurement' };
const DIAGNOSTIC = { entity_category: 'diagnostic' };

const ENTITIES: Record<Task, (classes: string[]) => Entity[]> = {
  classify: () => [
    // Home Assistant shows None as unknown.
    sensor('label', 'Label', 'value_json.label | default(None)'),
    sensor('confidence', 'Confidence', '(100 * value_json.confidence) | round(1)', {
      unit_of_measurement: '%',
      ...MEASURED,
      ...DIAGNOSTIC,
    }),
  ],
  multilabel: (classes) => classes.map((name) => flag(safeId(name), name, `${literal(name)} in value_json.labels`)),
  regress: () => [sensor('value', 'Value', 'value_json.value', MEASURED)],
  cluster: () => [sensor('cluster', 'Cluster', 'value_json.cluster')],
};

function entitiesOf({ task, classes, novelty }: Artifact): Entity[] {
  const novel = flag('novel', 'Unfamiliar input', 'value_json.novel', { device_class: 'problem', ...DIAGNOSTIC });
  return [...ENTITIES[task](classes), ...(novelty ? [novel] : [])];
}

interface Parts {
  routes: Routes;
  name?: string;
  statusTopic?: string;
  send(topic: string, payload: string, retain: boolean, to: 'output'): void;
}

/** Makes each key a device in Home Assistant, through its MQTT discovery. */
export class HomeAssistant {
  /** Where Home Assistant says that it has started. */
  readonly birthTopic: string;
  private readonly prefix: string;
  private entities: Entity[];
  private readonly due = new Set<Device>();
  private readonly announcedAt = new Map<Device, number>();

  constructor(
    prefix: string | true,
    artifact: Artifact,
    private readonly parts: Parts,
  ) {
    const { routes } = parts;
    const hasOneKey = routes.filters.length === 1 && !/[+#]/.test(routes.filters[0].text);
    if (!hasOneKey && routes.outputFor('a') === routes.outputFor('b')) {
      throw new UsageError("Home Assistant needs each key's results on a topic of their own; put {key} in --out");
    }
    this.prefix = prefix === true ? DEFAULT_PREFIX : prefix;
    this.birthTopic = `${this.prefix}/status`;
    this.entities = entitiesOf(artifact);
  }

  /** Whether the topic belongs to discovery, and so holds no reading. */
  owns(topic: string): boolean {
    return topic === this.birthTopic || (topic.endsWith('/config') && topic.startsWith(`${this.prefix}/`));
  }

  announce(device: Device, now: number): void {
    const { name, statusTopic, send } = this.parts;
    const node = this.nodeOf(device);
    const value_template = "{{ 'online' if value_json.online else 'offline' }}";
    const shared = {
      state_topic: device.out,
      qos: 1,
      availability: statusTopic === undefined ? undefined : [{ topic: statusTopic, value_template }],
      device: { identifiers: [node], name: name ? `${device.key} (${name})` : device.key, model: 'twinedge' },
    };
    for (const entity of this.entities) {
      const config = { ...entity.settings, unique_id: `${node}_${entity.id}`, ...shared };
      send(this.topicOf(node, entity), JSON.stringify(config), true, 'output');
    }
    this.due.delete(device);
    this.announcedAt.set(device, now);
  }

  /** A large fleet is announced over several sweeps. */
  announceAll(devices: Iterable<Device>, now: number): void {
    for (const device of devices) this.due.add(device);
    this.sweep(now);
  }

  /** Removes the entities that a new model lacks, and tells whether it brings any. */
  swap(artifact: Artifact, devices: Iterable<Device>): boolean {
    const before = this.entities;
    this.entities = entitiesOf(artifact);
    const lacks = (list: Entity[]) => (entity: Entity) => !list.some(({ id }) => id === entity.id);
    const gone = before.filter(lacks(this.entities));
    for (const device of devices) {
      for (const entity of gone) this.parts.send(this.topicOf(this.nodeOf(device), entity), '', true, 'output');
    }
    return this.entities.some(lacks(before));
  }

  sweep(now: number): void {
    for (const [device, at] of this.announcedAt) {
      if (now - at < SUBSCRIBED_SECONDS) continue;
      // Its next result goes out even if it is no change, or the entity would stay unknown.
      device.published = undefined;
      this.announcedAt.delete(device);
    }
    for (const device of [...this.due].slice(0, KEYS_A_SWEEP)) this.announce(device, now);
  }

  private nodeOf({ key, out }: Device): string {
    return `twinedge_${safeId(key, out, this.parts.name ?? '')}`;
  }

  private topicOf(node: string, { component, id }: Entity): string {
    return `${this.prefix}/${component}/${node}/${id}/config`;
  }
}
