import type { Method } from '../method.ts';

export const BODIES: Method[] = [];
