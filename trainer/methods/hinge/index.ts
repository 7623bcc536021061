import type { Method } from '../method.ts';

export const HINGE: Method[] = [];
