export default { 'rmb-ssvm': { whenNotUnique: ['centreRows', 'history', 'objective', 'scores'] } };
